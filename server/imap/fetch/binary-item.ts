import { isKnownEncoding } from "../../mime/encoding/transfer-encoding.ts";
import type { Content, ParsedMessage } from "../../mime/types.ts";
import type { Entry } from "../../store/types.ts";
import { clip, decodeParts, measure } from "../binary.ts";
import type { Session } from "../session.ts";
import { no } from "../wire/refusal.ts";
import type { BodyRequest } from "./body-item.ts";
import type { ContentItem, Span } from "./item.ts";
import { findPart, locateSection, NOTHING, type Section } from "./section.ts";

/** BINARY[section]<window> and BINARY.SIZE[section] of RFC 3516. */
export function binaryItem({ label, section, window, setsSeen }: BodyRequest, answer: "content" | "size"): ContentItem {
  return {
    source: "content",
    needsStructure: true,
    setsSeen,
    weight: ({ size }) => size,
    span(_: Entry, message: ParsedMessage | null): Span {
      const part = message && findPart(message, section.path);
      if (!part) return NOTHING;
      if (section.path.length > 0 && !part.children && !isKnownEncoding(part.encoding)) {
        throw no("UNKNOWN-CTE", "The part has a transfer encoding that is not known");
      }
      return locateSection(message, section);
    },
    async write(session: Session, entry: Entry, message: ParsedMessage | null, octets: Buffer | null): Promise<void> {
      const { connection } = session;
      const decoded = (): AsyncIterable<Buffer> => clip(decode(session, entry, message, section, octets), window);
      // A literal states its size first, so a part is decoded twice rather than held in memory.
      const { size, hasNul } = await measure(decoded());
      if (answer === "size") return connection.write(`${label} ${size}`);
      connection.write(`${label} ${hasNul ? "~" : ""}{${size}}\r\n`);
      for await (const piece of decoded()) {
        connection.write(piece);
        if (connection.full) await connection.drained();
      }
    },
  };
}

async function* decode(
  session: Session,
  { emailId, size }: Entry,
  message: ParsedMessage | null,
  section: Section,
  octets: Buffer | null,
): AsyncIterable<Buffer> {
  const part = message && findPart(message, section.path);
  if (!part) return;
  const { start } = locateSection(message, section);
  const content = octets ? heldAt(start, octets) : session.selected.account.content({ id: emailId, size });
  yield* decodeParts(content, part, start);
}

/** Wraps the loaded `octets`, which start at `offset` in their message, as a `Content`. Only they can be read. */
function heldAt(offset: number, octets: Buffer): Content {
  const size = offset + octets.length;
  return {
    size,
    async *read(start = offset, end = size): AsyncIterable<Buffer> {
      yield octets.subarray(start - offset, end - offset);
    },
  };
}
