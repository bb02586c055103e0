import { parseAddressList } from "./addresses.ts";
import { parseContentType, parseDisposition, parseEncoding, parseLanguages } from "./content-fields.ts";
import { unfold } from "./header.ts";
import { MAX_FIELD_BYTES } from "./limits.ts";
import { isEncoded } from "./transfer-encoding.ts";
import type { Envelope, Octets, Part, RawAddressList } from "./types.ts";

const TEXT_FIELDS = [
  ["date", "date"],
  ["subject", "subject"],
  ["in-reply-to", "inReplyTo"],
  ["message-id", "messageId"],
] as const;

const ADDRESS_FIELDS = [
  ["from", "from"],
  ["sender", "sender"],
  ["reply-to", "replyTo"],
  ["to", "to"],
  ["cc", "cc"],
  ["bcc", "bcc"],
] as const;

const CONTENT_TEXT_FIELDS = [
  ["content-id", "id"],
  ["content-description", "description"],
  ["content-md5", "md5"],
  ["content-location", "location"],
] as const;

const ADDRESS_NAMES = new Set<string>(ADDRESS_FIELDS.map(([name]) => name));
const PART_NAMES = new Set<string>([
  ...CONTENT_TEXT_FIELDS.map(([name]) => name),
  "content-type",
  "content-transfer-encoding",
  "content-disposition",
  "content-language",
]);
const MESSAGE_NAMES = new Set<string>([
  ...PART_NAMES,
  ...ADDRESS_NAMES,
  ...TEXT_FIELDS.map(([name]) => name),
  "mime-version",
  "references",
]);
const INITIALS = new Set([...MESSAGE_NAMES].map((name) => name.charCodeAt(0)));
/** Most other fields differ from all of these in their first letter or their length, and need not become strings. */
const SHAPES = new Set([...MESSAGE_NAMES].map((name) => shape(name.charCodeAt(0), name.length)));
const COLON = 0x3a;

/** What an address or parameter costs beyond its bytes, since "a,a,a" makes far more tree than text. */
const ENTRY_COST = 32;

/** The header bytes that a message may still add to its tree. */
export interface HeaderBudget {
  remaining: number;
}

/** Collects, line by line, the few fields of one header that the tree records. The rest cost no memory. */
export class PartHeader {
  /** Whether this is the header of a message, rather than of a part of a multipart. */
  readonly isMessage: boolean;
  private readonly budget: HeaderBudget;
  private readonly values = new Map<string, Octets>();
  private addresses: Map<string, RawAddressList> | undefined;
  private current: string | null = null;

  constructor(isMessage: boolean, budget: HeaderBudget) {
    this.isMessage = isMessage;
    this.budget = budget;
  }

  /** Looks at the first bytes of a line, and returns where the bytes to `append` begin. */
  startLine(bytes: Buffer, start: number, end: number): number {
    const first = bytes[start] ?? 0;
    if (first === 0x20 || first === 0x09) return start;
    this.current = null;
    if (!INITIALS.has(first | 0x20)) return start;
    let colon = start;
    while (colon < end && bytes[colon] !== COLON) colon++;
    if (colon === end) return start;
    let nameEnd = colon;
    while (bytes[nameEnd - 1] === 0x20 || bytes[nameEnd - 1] === 0x09) nameEnd--;
    if (!SHAPES.has(shape(first, nameEnd - start))) return start;
    const name = bytes.toString("latin1", start, nameEnd).toLowerCase();
    if (!(this.isMessage ? MESSAGE_NAMES : PART_NAMES).has(name)) return start;
    const isRepeat = this.values.has(name);
    if (isRepeat && PART_NAMES.has(name)) return start;
    this.current = name;
    // Repeated address fields make one list (RFC 5322 §4.5.3). Of the others the last counts, as it does for DKIM.
    if (isRepeat && ADDRESS_NAMES.has(name)) this.parseAddresses(name);
    this.values.delete(name);
    return colon + 1;
  }

  append(bytes: Buffer, start: number, end: number): void {
    if (this.current === null) return;
    const value = this.values.get(this.current) ?? "";
    const length = Math.min(end - start, MAX_FIELD_BYTES - value.length, this.budget.remaining);
    if (length <= 0) return;
    this.budget.remaining -= length;
    this.values.set(this.current, value + bytes.toString("latin1", start, start + length));
  }

  value(name: string): Octets | undefined {
    const value = this.values.get(name);
    return value === undefined ? undefined : unfold(value.includes("\0") ? value.replaceAll("\0", "") : value);
  }

  envelope(): Envelope {
    const envelope: Envelope = {};
    for (const [name, key] of TEXT_FIELDS) {
      const value = this.value(name);
      if (value !== undefined) envelope[key] = value;
    }
    for (const [name, key] of ADDRESS_FIELDS) {
      const list = this.parseAddresses(name);
      if (list) envelope[key] = list;
    }
    return envelope;
  }

  /** Sets what the Content-* fields say on a part that holds the defaults. */
  describe(part: Part): void {
    const encoding = parseEncoding(this.value("content-transfer-encoding") ?? "");
    const contentType = this.value("content-type");
    const isMime = !this.isMessage || contentType !== undefined || this.values.has("mime-version");
    if (!isMime && !isEncoded(encoding)) return;
    part.encoding = encoding;
    if (contentType !== undefined)
      Object.assign(part, parseContentType(contentType) ?? { type: "text", subtype: "plain" });
    for (const [name, key] of CONTENT_TEXT_FIELDS) {
      const value = this.value(name);
      if (value !== undefined) part[key] = value;
    }
    const disposition = parseDisposition(this.value("content-disposition") ?? "");
    if (disposition) part.disposition = disposition;
    const languages = parseLanguages(this.value("content-language") ?? "");
    if (languages.length > 0) part.language = languages;
    this.charge(part.parameters.length + (disposition?.parameters.length ?? 0) + languages.length);
  }

  /** Adds the field that was read last to the list of its name. Each is parsed apart, so damage stays within it. */
  private parseAddresses(name: string): RawAddressList | undefined {
    const value = this.value(name);
    if (value === undefined) return this.addresses?.get(name);
    const added = parseAddressList(value);
    for (const entry of added) this.charge("group" in entry ? entry.members.length + 1 : 1);
    this.addresses ??= new Map();
    const list = this.addresses.get(name);
    if (list) list.push(...added);
    else this.addresses.set(name, added);
    return list ?? added;
  }

  private charge(entries: number): void {
    this.budget.remaining -= entries * ENTRY_COST;
  }
}

function shape(initial: number, length: number): number {
  return length * 256 + (initial | 0x20);
}
