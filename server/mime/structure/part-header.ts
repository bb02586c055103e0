import { parseAddressList } from "../addresses/parse.ts";
import { transcodeField, undeclaredOctets } from "../encoding/encoded-words.ts";
import { isEncoded } from "../encoding/transfer-encoding.ts";
import { parseDisposition, parseEncoding, parseLanguages, salvageContentType } from "../header/content-fields.ts";
import { type HeaderEnd, HeaderScanner } from "../header/end.ts";
import { unfold } from "../header/fields.ts";
import { MAX_FIELD_BYTES } from "../limits.ts";
import type { Envelope, Octets, Part, Position, RawAddressList } from "../types.ts";
import { inferType } from "./file-types.ts";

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

/** The suffix of the key under which the last repeat of a field is kept. */
const REPEATED = " again";
/** Scripts write their own field below the default one of the library that they send with. */
const OVERRIDES = new Map<string, (first: Octets, last: Octets) => boolean>([
  ["content-type", (first, last) => typeRank(last) > typeRank(first)],
  ["content-transfer-encoding", (first, last) => !isEncoded(parseEncoding(first)) && isEncoded(parseEncoding(last))],
]);

/** What an address or parameter costs beyond its bytes, since "a,a,a" makes far more tree than text. */
const ENTRY_COST = 32;

/** The header bytes that a message may still add to its tree. */
export interface HeaderBudget {
  remaining: number;
}

/** A line that may yet turn out to be text. Its field, if the tree records it, counts only once that is settled. */
interface DoubtfulLine extends Position {
  /** The field that it starts, or null if it continues one. */
  name: string | null;
  value: Octets;
}

/** Collects, line by line, the few fields of one header that the tree records. The rest cost no memory. */
export class PartHeader {
  /** Whether this is the header of a message, rather than of a part of a multipart. */
  readonly isMessage: boolean;
  private readonly budget: HeaderBudget;
  private readonly values = new Map<string, Octets>();
  private addresses: Map<string, RawAddressList> | undefined;
  private repeatedAddresses: Set<string> | undefined;
  private current: string | null = null;
  private readonly scanner = new HeaderScanner();
  private end: HeaderEnd | null = null;
  private doubtful: DoubtfulLine[] = [];
  /** How much of the current line is still to be passed over before its value starts. */
  private skip = 0;

  constructor(isMessage: boolean, budget: HeaderBudget) {
    this.isMessage = isMessage;
    this.budget = budget;
  }

  /** Looks at the first octets of a line. Returns the header's end if this line shows it, and else awaits `append`. */
  startLine(line: Octets, at: Position): HeaderEnd | null {
    const { scanner } = this;
    this.end = scanner.read(line, at.offset);
    if (this.end) return this.end;
    const name = scanner.valueStart < 0 ? null : scanner.name;
    this.skip = Math.max(scanner.valueStart, 0);
    if (this.doubtful.length > 0 && (scanner.doubtStart ?? at.offset) === at.offset) this.close(at.offset);
    if (scanner.doubtStart !== null) this.doubtful.push({ offset: at.offset, line: at.line, name, value: "" });
    else if (name !== null) this.startField(name);
    return null;
  }

  /** Takes the current line, or the next piece of it. */
  append(bytes: Buffer, lineStart: number, end: number): void {
    const start = lineStart + this.skip;
    this.skip = 0;
    const line = this.doubtful.at(-1);
    if (line) {
      if (!MESSAGE_NAMES.has(this.scanner.name ?? "")) return;
      line.value += bytes.toString("latin1", start, Math.min(end, start + MAX_FIELD_BYTES - line.value.length));
    } else if (this.current !== null) {
      this.addToField(bytes.toString("latin1", start, Math.min(end, start + MAX_FIELD_BYTES)));
    }
  }

  /** Where the body starts, if that is at a line which was already read, given that no blank line ends the header. */
  textStart(): Position | undefined {
    const offset = this.end?.bodyStart ?? this.scanner.doubtStart;
    return this.doubtful.find((line) => line.offset === offset);
  }

  /** Settles that the doubtful lines before `offset` belong to the header, and that the others do not. */
  close(offset: number): void {
    for (const line of this.doubtful) {
      if (line.offset >= offset) break;
      if (line.name !== null) this.startField(line.name);
      this.addToField(line.value);
    }
    this.doubtful = [];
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
    const encoding = parseEncoding(this.overriding("content-transfer-encoding") ?? "");
    const contentType = this.overriding("content-type");
    const isMime = !this.isMessage || contentType !== undefined || this.values.has("mime-version");
    if (!isMime && !isEncoded(encoding)) return;
    part.encoding = encoding;
    if (contentType !== undefined) Object.assign(part, salvageContentType(contentType));
    for (const [name, key] of CONTENT_TEXT_FIELDS) {
      const value = this.value(name);
      if (value !== undefined) part[key] = value;
    }
    const disposition = parseDisposition(this.value("content-disposition") ?? "");
    if (disposition) part.disposition = disposition;
    if (part.type === "" || (contentType === undefined && part.type === "text")) inferType(part);
    const languages = parseLanguages(this.value("content-language") ?? "");
    if (languages.length > 0) part.language = languages;
    this.charge(part.parameters.length + (disposition?.parameters.length ?? 0) + languages.length);
  }

  /** The bytes of the recorded fields that need a charset to be found for them. */
  undeclaredOctets(): Octets {
    let found = "";
    for (const value of this.values.values()) {
      const octets = undeclaredOctets(value);
      if (octets !== "") found += `${octets}\n`;
    }
    return found;
  }

  /** Reads again, in `charset`, the words that people see: the subject, names and file names. */
  transcode(charset: string, part: Part, envelope: Envelope | undefined): void {
    const text = (name: string): Octets => transcodeField(this.overriding(name) ?? "", charset);
    part.headerCharset = charset;
    // The boundary must stay as the bytes that it was matched by.
    if (!part.children && part.parameters.length > 0)
      part.parameters = salvageContentType(text("content-type")).parameters;
    const disposition = part.disposition && parseDisposition(text("content-disposition"));
    if (disposition) part.disposition = disposition;
    if (part.description !== undefined) part.description = text("content-description");
    if (!envelope) return;
    if (envelope.subject !== undefined) envelope.subject = text("subject");
    for (const [name, key] of ADDRESS_FIELDS) {
      const value = this.value(name);
      if (value !== undefined && !this.repeatedAddresses?.has(name)) envelope[key] = parseAddressList(value, charset);
    }
  }

  /** A field's value, or that of its last repeat where that says more. */
  private overriding(name: string): Octets | undefined {
    const [first, last] = [this.value(name), this.value(`${name}${REPEATED}`)];
    return first !== undefined && last !== undefined && OVERRIDES.get(name)?.(first, last) ? last : first;
  }

  private startField(name: string): void {
    this.current = null;
    if (!(this.isMessage ? MESSAGE_NAMES : PART_NAMES).has(name)) return;
    const isRepeat = this.values.has(name);
    if (isRepeat && PART_NAMES.has(name)) {
      // The first counts, unless it says only what a mail library adds by default: see `overriding`.
      if (!OVERRIDES.has(name)) return;
      this.current = `${name}${REPEATED}`;
      this.values.delete(this.current);
      return;
    }
    this.current = name;
    // Repeated address fields make one list (RFC 5322 §4.5.3). Of the others the last counts, as it does for DKIM.
    if (isRepeat && ADDRESS_NAMES.has(name)) {
      this.repeatedAddresses ??= new Set();
      this.repeatedAddresses.add(name);
      this.parseAddresses(name);
    }
    this.values.delete(name);
  }

  private addToField(more: Octets): void {
    if (this.current === null) return;
    const value = this.values.get(this.current) ?? "";
    const length = Math.min(more.length, MAX_FIELD_BYTES - value.length, this.budget.remaining);
    if (length <= 0) return;
    this.budget.remaining -= length;
    this.values.set(this.current, value + more.slice(0, length));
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

/** How much a Content-Type says: nothing, the default, HTML, or something that was surely meant. */
function typeRank(value: Octets): number {
  const { type, subtype } = salvageContentType(value);
  return type === "" ? 0 : type !== "text" ? 3 : subtype === "plain" ? 1 : 2;
}
