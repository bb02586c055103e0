/** URLs of a message or a part (RFC 5092 §11), with `;PARTIAL=` (RFC 5550 §5.7.1) and `;URLAUTH=` (RFC 4467 §9). */
import type { Octets } from "../../mime/types.ts";
import { type PartialWindow, parseSection, type Section } from "../fetch/section.ts";
import { Decoder, toText } from "../wire/decoder.ts";
import { Refusal } from "../wire/refusal.ts";

export interface MessageUrl {
  /** Null in a relative URL. `user` is null where the URL names none. */
  server: { user: string | null; host: string } | null;
  /** In a relative URL, the path as it stands: empty, or with or without a "/" in front. */
  mailbox: string;
  uidValidity: number | null;
  uid: number;
  section: Section;
  window: PartialWindow | null;
  authorization: Authorization | null;
}

export interface Authorization {
  /** The URL up to the end of its access identifier, exactly as it was written. This is the text that is signed. */
  rump: Octets;
  expires: number;
  access: { kind: "authuser" | "anonymous" } | { kind: "user" | "submit"; user: string };
  verifier: { mechanism: string; token: string } | null;
}

const MAX_LENGTH = 8192;
const SERVER = /^imap:\/\/(?:([^/;]*)(?:;AUTH=[^/@]*)?@)?([^/@:]+|\[[^\]/]+\])(?::\d*)?\//i;
const PATH =
  /^(?:([^;?#]+)(?:;UIDVALIDITY=([1-9]\d*))?\/)?;UID=([1-9]\d*)(?:\/;SECTION=([^;/]+))?(?:\/;PARTIAL=(\d+)(?:\.([1-9]\d*))?)?$/i;
const AUTHORIZATION =
  /(?:;EXPIRE=([^;]+))?;URLAUTH=(?:(user|submit)\+([^:;]+)|(authuser|anonymous))(:([a-z\d.-]+):([\da-f]{32,}))?$/i;
const DATE_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)$/i;

/** Parses the URL of a message or part. Returns null for anything else, such as the URL of a mailbox or a search. */
export function parseUrl(url: Octets): MessageUrl | null {
  if (url.length > MAX_LENGTH) return null;
  const server = SERVER.exec(url);
  const signed = server && AUTHORIZATION.exec(url);
  const path = PATH.exec(url.slice(server?.[0].length, signed?.index));
  if (!path) return null;
  const [, mailbox = "", uidValidity, uid, sectionText = "", offset, length] = path;
  const section = toSection(unescaped(sectionText));
  const authorization = signed && toAuthorization(url, signed);
  if (!section || (signed && !authorization)) return null;
  return {
    server: server && { user: server[1] ? toText(unescaped(server[1])) : null, host: server[2] ?? "" },
    mailbox: toText(unescaped(mailbox)),
    uidValidity: uidValidity ? Number(uidValidity) : null,
    uid: Number(uid),
    section,
    window: offset ? { offset: Number(offset), length: Number(length ?? Number.POSITIVE_INFINITY) } : null,
    authorization,
  };
}

function toAuthorization(url: Octets, match: RegExpExecArray): Authorization | null {
  const [, expire, role, user = "", open = "", verifier = "", mechanism, token] = match;
  const time = expire && unescaped(expire);
  const expires = time ? Date.parse(time.toUpperCase()) : Number.POSITIVE_INFINITY;
  if (Number.isNaN(expires) || (time && !DATE_TIME.test(time))) return null;
  return {
    rump: url.slice(0, url.length - verifier.length),
    expires,
    access: role
      ? { kind: role.toLowerCase() as "user" | "submit", user: toText(unescaped(user)) }
      : { kind: open.toLowerCase() as "authuser" | "anonymous" },
    verifier: mechanism && token ? { mechanism: mechanism.toUpperCase(), token: token.toLowerCase() } : null,
  };
}

function toSection(text: Octets): Section | null {
  const input = new Decoder({ text: `[${text}]`, literals: [] });
  try {
    const section = parseSection(input);
    input.end();
    return section;
  } catch (error) {
    if (error instanceof Refusal) return null;
    throw error;
  }
}

function unescaped(text: Octets): Octets {
  return text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}
