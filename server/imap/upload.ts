/** The message of an APPEND or a REPLACE: a literal, a literal8 (RFC 3516 §4.4), or parts to join (RFC 4469). */
import { isPosternError } from "../base/errors.ts";
import type { Octets } from "../mime/types.ts";
import type { Appended, NewEntry } from "../store/types.ts";
import { encodeBinaryParts } from "./binary.ts";
import { type FlagList, toFlagList } from "./flags.ts";
import { LIMITS } from "./limits.ts";
import { DELIMITER, find } from "./mailbox-names.ts";
import { MessageSpool } from "./message-spool.ts";
import { noteOwnMessages } from "./notify/search-updates.ts";
import type { Session } from "./session.ts";
import { findSignedTarget } from "./url/signature.ts";
import { findTarget, openTarget, type UrlTarget } from "./url/target.ts";
import { parseUrl } from "./url/url.ts";
import type { Decoder, MessageLiteral } from "./wire/decoder.ts";
import { no } from "./wire/refusal.ts";
import { formatNumbers } from "./wire/sequence-set.ts";

/** A part of a CATENATE: a literal, or a URL. */
type Piece = MessageLiteral | Octets;

export interface Upload extends FlagList {
  receivedAt?: number;
  data: MessageLiteral | Piece[];
}

export function parseUpload(input: Decoder): Upload {
  const flags = toFlagList(input.peek("(") ? input.list(() => input.flag()) : []);
  input.more();
  const date = input.peek('"') ? { receivedAt: input.dateTime() } : {};
  input.more();
  const data = input.accept("CATENATE ") ? input.filledList(() => parsePiece(input)) : parseLiteral(input);
  return { ...flags, ...date, data };
}

/**
 * Turns the uploads into entries and passes them to `store`. Returns the APPENDUID code, unless the user may not read
 * the mailbox.
 */
export async function storeUploads(
  session: Session,
  uploads: readonly Upload[],
  store: (entries: NewEntry[]) => Promise<Appended>,
): Promise<string | undefined> {
  const urls = uploads.flatMap(({ data }) =>
    Array.isArray(data) ? data.filter((piece) => typeof piece === "string") : [],
  );
  if (urls.length > LIMITS.urls) throw no("LIMIT", "There are too many URLs");
  const [joined, recoded] = [new MessageSpool(), new MessageSpool()];
  try {
    const entries: NewEntry[] = [];
    for (const { data, ...rest } of uploads) {
      const { content, binary } = Array.isArray(data) ? await catenate(session, data, joined) : data;
      // An empty message is how a client cancels a MULTIAPPEND (RFC 3502 §6.3.11).
      if (content.size === 0) throw no("CANNOT", "A message cannot be empty");
      entries.push({ ...rest, content: binary ? await encodeBinaryParts(content, recoded) : content });
    }
    const { mailbox, entries: added } = await store(entries);
    const uids = added.map(({ uid }) => uid);
    noteOwnMessages(session, mailbox.id, uids);
    return mailbox.rights.includes("r") ? `APPENDUID ${mailbox.uidValidity} ${formatNumbers(uids)}` : undefined;
  } catch (error) {
    throw isPosternError(error, "not-found") ? no("TRYCREATE", error.message) : error;
  } finally {
    await joined.dispose();
    await recoded.dispose();
  }
}

function parsePiece(input: Decoder): Piece {
  if (input.accept("URL ")) return input.astring();
  return input.peek("UTF8 (") ? parseLiteral(input) : input.expect("TEXT").sp().message();
}

/** Reads a message literal, with or without the UTF8 wrapper of RFC 6855 §4. */
function parseLiteral(input: Decoder): MessageLiteral {
  const wrapped = input.accept("UTF8 (");
  const message = input.message();
  if (wrapped) input.expect(")");
  return message;
}

async function catenate(session: Session, parts: readonly Piece[], spool: MessageSpool): Promise<MessageLiteral> {
  const { maxMessageSize } = session.services;
  let total = 0;
  for (const part of parts) {
    const { size, pieces } =
      typeof part === "string"
        ? await openTarget(await requireTarget(session, part))
        : { size: part.content.size, pieces: part.content.read() };
    total += size;
    if (total > maxMessageSize) throw no("TOOBIG", `A message may have at most ${maxMessageSize} octets`);
    if (spool.count > 0 && spool.size + size > LIMITS.appendOctets) throw no("LIMIT", "Too much for one command");
    const lineEnds = typeof part === "string" || part.binary ? "exact" : "crlf";
    for await (const piece of pieces) await spool.write(piece, lineEnds);
  }
  return { content: spool.finish(), binary: parts.some((part) => typeof part !== "string" && part.binary) };
}

/** Resolves a CATENATE URL, or throws BADURL. It must be relative to this session (RFC 4469 §3), or else signed. */
async function requireTarget(session: Session, text: Octets): Promise<UrlTarget> {
  const url = parseUrl(text);
  const target =
    url &&
    (url.server
      ? await findSignedTarget(session, url)
      : await findTarget(await find(session.account, mailboxAt(session, url.mailbox)), url));
  if (target) return target;
  const shown = text
    .slice(0, 2000)
    .replace(/[^\x21-\x5c\x5e-\x7e]/g, (octet) => `%${Buffer.from(octet, "latin1").toString("hex")}`);
  throw no(`BADURL ${shown || '""'}`, "The URL names no message or part that you may read");
}

function mailboxAt(session: Session, path: string): string {
  if (path.startsWith(DELIMITER)) return path.slice(1);
  const base = session.state === "selected" ? session.selected.name : "";
  return path === "" ? base : base.slice(0, base.lastIndexOf(DELIMITER) + 1) + path;
}
