import { domainOf } from "../../address/domains.ts";
import { parseAddresses } from "../../mime/addresses/parse.ts";
import { decodeHeader, fieldValue, splitHeader } from "../../mime/header/fields.ts";
import { startOf } from "../../mime/header/message-header.ts";
import { parameterOctets } from "../../mime/header/parameters.ts";
import { visibleText } from "../../mime/html/visible-text.ts";
import { textOfBrokenMultipart } from "../../mime/structure/layout.ts";
import { parseMessage } from "../../mime/structure/parse.ts";
import { decodeText } from "../../mime/text/decode.ts";
import { fold } from "../../mime/text/fold.ts";
import type { Content, Part } from "../../mime/types.ts";

export const READ_OCTETS = 256 * 1024;
const MAX_TOKENS = 2500;
const MAX_FIELDS = 200;
const MAX_FIELD = 1000;
const MAX_TEXT = 32 * 1024;

/** Scripts without spaces are split into single characters. The word-pair tokens then capture their sequences. */
const WORD =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]|[$€£]?(?:(?![\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}])[\p{L}\p{M}\p{N}]['.,-]?){1,30}[%!]?/gu;
const LINK = /\bhttps?:\/\/([^\s"'<>/?#]{1,100})([^\s"'<>]{0,100})/gi;
const HOST = /(?<![\w.-])[\w-]{1,63}(?:\.[\w-]{1,63}){1,8}/g;

/** Fields that are ignored because they describe local delivery or a client's state, and not the message. */
const LOCAL_FIELD =
  /^(?:return-path|delivered-to|authentication-results|status|x-(?:status|keywords|uid|mozilla-|gmail-labels))/;
/** Fields that are ignored because a list adds many of them. List-Id alone stands for the list. */
const LIST_FIELD = /^(?:list-(?!id)|x-beenthere|x-mailman|errors-to|precedence|sender|x-loop|mailing-list)/;
const WORDED_FIELDS = ["x-mailer", "user-agent", "x-priority", "x-msmail-priority", "importance", "organization"];

/** The distinct features of the start of a message, as 32-bit hashes. */
export function tokensOf(message: Buffer): Int32Array {
  const bytes = message.subarray(0, READ_OCTETS);
  const { root } = parseMessage(bytes);
  const tokens = new Tokens();
  const header = bytes.toString("latin1", 0, root.bodyStart);
  for (const field of splitHeader(header, MAX_FIELDS)) {
    addField(tokens, field.name, fieldValue(header, field).slice(0, MAX_FIELD));
  }
  addPart(tokens, root, bytes);
  return Int32Array.from(tokens.hashes);
}

export async function readTokens(content: Content): Promise<Int32Array> {
  return tokensOf(await startOf(content, READ_OCTETS));
}

class Tokens {
  readonly hashes = new Set<number>();

  get isFull(): boolean {
    return this.hashes.size >= MAX_TOKENS;
  }

  /** FNV-1a. */
  add(token: string): void {
    let hash = 0x811c9dc5 | 0;
    for (let at = 0; at < token.length; at++) hash = Math.imul(hash ^ token.charCodeAt(at), 0x01000193);
    if (!this.isFull) this.hashes.add(hash);
  }

  /** Adds each word and each pair of adjacent words. */
  addWords(prefix: string, text: string): void {
    let previous = "";
    for (const [written] of text.slice(0, MAX_TEXT).matchAll(WORD)) {
      if (this.isFull) return;
      const word = fold(written.replace(/['.,-]$/, "")).replace(/\d/g, "9");
      this.add(`${prefix}:${word}`);
      if (previous !== "") this.add(`${prefix}:${previous} ${word}`);
      if (/^\p{Lu}{3}/u.test(written)) this.add(`${prefix}:upper:${word}`);
      previous = word;
    }
  }

  /** Adds a host's last two and three labels, or an IPv4 address's /16 and /24 networks. */
  addHost(prefix: string, host: string): void {
    const labels = host.toLowerCase().split(".");
    const isAddress = /^[\d.]+$/.test(host);
    for (let kept = 2; kept <= Math.min(labels.length, 3); kept++) {
      this.add(`${prefix}:${(isAddress ? labels.slice(0, kept) : labels.slice(-kept)).join(".")}`);
    }
  }
}

function addField(tokens: Tokens, name: string, value: string): void {
  if (LOCAL_FIELD.test(name) || LIST_FIELD.test(name)) return;
  if (name === "received") {
    if (!value.includes("(Postern)")) for (const [host] of value.matchAll(HOST)) tokens.addHost(name, host);
    return;
  }
  tokens.add(`field:${name}`);
  if (name === "subject" || WORDED_FIELDS.includes(name)) tokens.addWords(name, decodeHeader(value));
  else if (name === "list-id") tokens.add(`${name}:${value}`);
  else if (name === "date") tokens.add(`${name}:${value.replace(/\d/g, "9").replace(/\b[A-Z][a-z]{2}\b/g, "a")}`);
  else if (name === "message-id") {
    tokens.addHost(name, domainOf(value.replace(">", "")));
    tokens.add(`${name}:${value.replace(/@.*/, "").replace(/[a-z\d]+/gi, "a")}`);
  } else if (["from", "reply-to", "to", "cc"].includes(name)) {
    const addresses = parseAddresses(value);
    tokens.add(`${name}:count:${Math.ceil(Math.log2(addresses.length + 1))}`);
    for (const { name: person, address } of addresses.slice(0, 5)) {
      tokens.add(`${name}:${address.toLowerCase()}`);
      tokens.addHost(name, domainOf(address));
      tokens.add(`${name}:name:${fold(person)}`);
    }
  }
}

function addPart(tokens: Tokens, whole: Part, bytes: Buffer): void {
  if (tokens.isFull) return;
  const part = textOfBrokenMultipart(whole) ?? whole;
  const charset = parameterOctets(part.parameters, "charset")?.toLowerCase() ?? "";
  tokens.add(`part:${part.type}/${part.subtype}`);
  tokens.add(`part:${part.type}/${part.subtype}:${part.encoding}:${charset}`);
  for (const child of part.children ?? (part.message ? [part.message.root] : [])) addPart(tokens, child, bytes);
  if (part.type !== "text") return;
  const source = decodeText(part, bytes.subarray(part.bodyStart, part.end));
  for (const [, host = "", path = ""] of source.matchAll(LINK)) {
    tokens.addHost("link", host);
    if (/^[\d.:]+$/.test(host)) tokens.add("link:by address");
    for (const word of path.toLowerCase().match(/[a-z]{3,20}/g) ?? []) tokens.add(`path:${word}`);
  }
  // Markup is left out. It would only repeat a hundred times that the message is HTML, as good newsletters are too.
  tokens.addWords("body", (part.subtype === "html" ? visibleText(source) : source).replace(LINK, " "));
}
