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
/**
 * For a repeated field, decides whether the last value overrides the first. Scripts often add their own field below the
 * default one that their mail library writes.
 */
const OVERRIDES = new Map<string, (first: Octets, last: Octets) => boolean>([
  ["content-type", (first, last) => typeRank(last) > typeRank(first)],
  ["content-transfer-encoding", (first, last) => !isEncoded(parseEncoding(first)) && isEncoded(parseEncoding(last))],
]);

/**
 * The bytes charged to the budget for each address or parameter, since "a,a,a" takes far more memory as a tree than as
 * text.
 */
const ENTRY_COST = 32;

/** The header bytes that a message may still add to its tree. */
export interface HeaderBudget {
  remaining: number;
}

/** A line that may still turn out to be body text. It is added to a field only once it is known to be in the header. */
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
  /** How many octets of the current line, the field's name and colon, `append` must skip to reach the value. */
  private skip = 0;

  constructor(isMessage: boolean, budget: HeaderBudget) {
    this.isMessage = isMessage;
    this.budget = budget;
  }

  /**
   * Examines the start of a line. Returns the header's end if it is now known. Otherwise, pass the line to `append`
   * next.
   */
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

  /**
   * For a header without a blank line, returns where the body starts if that is at a doubtful line that was already
   * read.
   */
  textStart(): Position | undefined {
    const offset = this.end?.bodyStart ?? this.scanner.doubtStart;
    return this.doubtful.find((line) => line.offset === offset);
  }

  /** Adds the doubtful lines before `offset` to the header, and discards the rest, which are body text. */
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

  /** Applies the Content-* fields to `part`, which must hold the default values. */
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

  /** Returns the bytes in the recorded fields whose charset has to be detected. */
  undeclaredOctets(): Octets {
    let found = "";
    for (const value of this.values.values()) {
      const octets = undeclaredOctets(value);
      if (octets !== "") found += `${octets}\n`;
    }
    return found;
  }

  /**
   * Decodes the subject, display names, description and file names again in `charset`, updating `part` and `envelope`.
   */
  transcode(charset: string, part: Part, envelope: Envelope | undefined): void {
    const text = (name: string): Octets => transcodeField(this.overriding(name) ?? "", charset);
    part.headerCharset = charset;
    // A multipart's parameters are not transcoded, because its boundary must keep the bytes that were matched.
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

  /** Returns a field's first value, or its last value if `OVERRIDES` prefers that. */
  private overriding(name: string): Octets | undefined {
    const [first, last] = [this.value(name), this.value(`${name}${REPEATED}`)];
    return first !== undefined && last !== undefined && OVERRIDES.get(name)?.(first, last) ? last : first;
  }

  private startField(name: string): void {
    this.current = null;
    if (!(this.isMessage ? MESSAGE_NAMES : PART_NAMES).has(name)) return;
    const isRepeat = this.values.has(name);
    if (isRepeat && PART_NAMES.has(name)) {
      // The first Content-* field of a name is used, unless `overriding` later finds that it was only a library's
      // default.
      if (!OVERRIDES.has(name)) return;
      this.current = `${name}${REPEATED}`;
      this.values.delete(this.current);
      return;
    }
    this.current = name;
    // Repeated address fields are merged (RFC 5322 §4.5.3). For other fields the last one is used, as it is in DKIM.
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

  /**
   * Parses the latest field of this name and appends it to the list. A syntax error in one field cannot affect the
   * others.
   */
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

/**
 * Ranks how deliberate a Content-Type is: 0 if unusable, 1 for text/plain, 2 for other text, and 3 for any other type.
 */
function typeRank(value: Octets): number {
  const { type, subtype } = salvageContentType(value);
  return type === "" ? 0 : type !== "text" ? 3 : subtype === "plain" ? 1 : 2;
}
