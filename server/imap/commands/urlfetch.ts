import { isKnownEncoding } from "../../mime/encoding/transfer-encoding.ts";
import { string } from "../../mime/imap/strings.ts";
import { formatStructure } from "../../mime/imap/structure.ts";
import type { Octets } from "../../mime/types.ts";
import type { Connection } from "../../net/connection.ts";
import { clip, decodedPart, decodeParts, measure } from "../binary.ts";
import { defineCommand } from "../command.ts";
import { locateSection } from "../fetch/section.ts";
import { LIMITS } from "../limits.ts";
import type { Session } from "../session.ts";
import { findSignedTarget } from "../url/signature.ts";
import { openTarget, type UrlTarget } from "../url/target.ts";
import { parseUrl } from "../url/url.ts";
import type { Decoder } from "../wire/decoder.ts";
import { withoutNul } from "../wire/encoder.ts";
import { bad } from "../wire/refusal.ts";

const PARAMETERS = { BODY: "BODY", BINARY: "BINARY", BODYPARTSTRUCTURE: "BODYPARTSTRUCTURE" } as const;

type Parameter = keyof typeof PARAMETERS;

/** RFC 4467 §7, with the parameters of RFC 5524. A URL that is not valid, for whatever reason, gets NIL. */
export const urlFetch = defineCommand({
  state: "authenticated",
  parse: (input) => input.sp().several(() => parseRequest(input)),
  async run(requests, session) {
    if (requests.length > LIMITS.urls) throw bad("There are too many URLs", "LIMIT");
    const { connection } = session;
    for (const { text, parameters } of requests) {
      const url = parseUrl(text);
      const target = url && (await findSignedTarget(session, url));
      connection.write(`* URLFETCH ${string(text)} `);
      try {
        if (!target) connection.write("NIL");
        else if (parameters.size === 0) await writeBody(connection, target);
        else await writeExtended(session, target, parameters);
      } catch (error) {
        // A half-written response cannot be taken back, so the connection must end.
        connection.destroy();
        throw error;
      }
      connection.write("\r\n");
      if (connection.full) await connection.drained();
    }
  },
});

function parseRequest(input: Decoder): { text: Octets; parameters: Set<Parameter> } {
  const parameters = new Set<Parameter>();
  const isExtended = input.accept("(");
  const text = input.astring();
  while (isExtended && input.more()) parameters.add(input.oneOf<Parameter>(PARAMETERS, "parameter"));
  if (isExtended) input.expect(")");
  if (parameters.has("BODY") && parameters.has("BINARY")) throw bad("Ask for BODY or BINARY, not both");
  return { text, parameters };
}

/**
 * Writes the items of an extended URLFETCH in one pair of parentheses, as Dovecot does and ImapTest requires. RFC 5524
 * §5 would give each item its own pair.
 */
async function writeExtended(session: Session, target: UrlTarget, parameters: ReadonlySet<Parameter>): Promise<void> {
  const { connection, enabled } = session;
  const data = parameters.has("BINARY") ? "BINARY" : parameters.has("BODY") ? "BODY" : null;
  connection.write("(");
  if (parameters.has("BODYPARTSTRUCTURE")) {
    const { part } = data === "BINARY" ? await decodedPart(target.content, target.part) : target;
    const structure = formatStructure(part, { extensions: true, rev2: enabled.has("IMAP4rev2") });
    connection.write(`BODYPARTSTRUCTURE ${structure}${data ? " " : ""}`);
  }
  if (data) {
    connection.write(`${data} `);
    await (data === "BINARY" ? writeBinary(connection, target) : writeBody(connection, target));
  }
  connection.write(")");
}

async function writeBody(connection: Connection, target: UrlTarget): Promise<void> {
  const { size, pieces } = await openTarget(target);
  connection.write(`{${size}}\r\n`);
  for await (const piece of pieces) {
    connection.write(withoutNul(piece));
    if (connection.full) await connection.drained();
  }
}

async function writeBinary(connection: Connection, target: UrlTarget): Promise<void> {
  const { url, content, message, part } = target;
  const { text, path } = url.section;
  const body = text === "" || (text === "TEXT" && path.length === 0) ? part : text === "TEXT" && part.message?.root;
  // A header has no encoding to undo.
  if (!body) return writeBody(connection, target);
  if (!body.children && !isKnownEncoding(body.encoding)) return connection.write("NIL");
  const decoded = (): AsyncIterable<Buffer> =>
    clip(decodeParts(content, body, locateSection(message, url.section).start), url.window);
  const { size, hasNul } = await measure(decoded());
  connection.write(`${hasNul ? "~" : ""}{${size}}\r\n`);
  for await (const piece of decoded()) {
    connection.write(piece);
    if (connection.full) await connection.drained();
  }
}
