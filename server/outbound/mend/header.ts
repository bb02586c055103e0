import { isUtf8 } from "node:buffer";
import { decodeOctets } from "../../mime/encoding/charset.ts";
import { transcodeField } from "../../mime/encoding/encoded-words.ts";
import { parseDisposition, parseEncoding, salvageContentType } from "../../mime/header/content-fields.ts";
import { decodeHeader, fieldValue, splitHeader } from "../../mime/header/fields.ts";
import { parseMessageIds } from "../../mime/header/message-ids.ts";
import { parameter } from "../../mime/header/parameters.ts";
import { encodeText, foldField, formatParameters, hasLongLine } from "../../mime/header/write-fields.ts";
import { isAsciiText } from "../../mime/text/unicode.ts";
import type { Octets, Parameters, Part } from "../../mime/types.ts";
import { isValidAddressList, rewriteAddressList } from "./address-fields.ts";
import { hasBrokenWords } from "./encoded-words.ts";
import { outlineOf } from "./outline.ts";

export interface HeaderOptions {
  /** The charset of raw bytes that are not UTF-8. The default is Windows-1252. */
  charset?: string;
  /** The domain to add to a recipient that is only a user name. */
  domain?: string;
  /** The client declared SMTPUTF8, so fields in UTF-8 are valid (RFC 6532). */
  utf8?: boolean;
}

interface Field {
  /** In lower case. */
  name: string;
  /** The name as written. */
  label: string;
  value: Octets;
  /** The whole field, with its line ends. */
  text: Octets;
}

const RECIPIENTS = new Set(["to", "cc", "reply-to"]);
const ADDRESSES =
  /^(?:(?:resent-)?(?:from|sender|to|cc)|(?:mail-)?reply-to|mail-followup-to|disposition-notification-to|return-receipt-to)$/;
const TEXTS = new Set(["subject", "comments", "content-description", "organization", "thread-topic"]);
/** Fields in which white space is insignificant, so that a long word can be folded anywhere. */
const FOLDS_ANYWHERE =
  /^(?:list-(?!id)|arc-|dkim-signature|autocrypt|(?:x-)?face|thread-index|content-location|received)/;
/** RFC 5322 §3.6 allows one of each, and large providers refuse a message with two. */
const SINGLE = /^(?:subject|date|message-id|in-reply-to|references|mime-version|content-(?:type|transfer-encoding))$/;
const TOKEN = /[\w!#$%&'*+\-^`{|}~.\x80-\xff]+/.source;
const WITH_PARAMETERS = new RegExp(`^${TOKEN}(?:/${TOKEN})?(?:;${TOKEN}=${TOKEN})*;?$`);

/** The header of `part`, without its blank line, in valid form. A field that is valid already stays byte for byte. */
export function mendHeader(header: Octets, part: Part, options: HeaderOptions): Octets {
  return withoutRepeats(fieldsOf(header), part)
    .map((field) => mendField(field, part, options))
    .join("");
}

/** Replaces the fields of one name, or adds one at the end. */
export function withField(header: Octets, name: string, value: Octets): Octets {
  const others = fieldsOf(header).filter((field) => field.name !== name.toLowerCase());
  return others.map(({ text }) => text).join("") + foldField(name, value);
}

/** The value of Content-Type or Content-Disposition, written anew in ASCII. */
export function rewriteParameters(type: string, parameters: Parameters): string {
  const names = new Set(parameters.map(([name]) => name.replace(/\*.*/, "")).filter(isAsciiText));
  const decoded = [...names].map((name) => [name, parameter(parameters, name) ?? ""]);
  return formatParameters(type, Object.fromEntries(decoded));
}

/** Converts raw legacy bytes to UTF-8. This must precede parsing, since in Shift_JIS a "\" may be half a character. */
export function inUtf8(value: Octets, charset = "windows-1252"): Octets {
  if (isUtf8(Buffer.from(value, "latin1")) && !value.includes("\x1b$")) return value;
  return octetsOf(decodeOctets(transcodeField(value, charset)).replace(/[\r\n]/g, " "));
}

export function octetsOf(text: string): Octets {
  return Buffer.from(text).toString("latin1");
}

function fieldsOf(header: Octets): Field[] {
  return splitHeader(header).map((field) => ({
    name: field.name,
    label: header.slice(field.start, field.valueStart - 1),
    value: fieldValue(header, field),
    text: header.slice(field.start, field.end),
  }));
}

/**
 * Removes repeated fields. Recipient lists are merged. Otherwise one is kept, and any that differ become X-Original-*.
 */
function withoutRepeats(fields: readonly Field[], part: Part): Field[] {
  const groups = new Map<string, Field[]>();
  for (const field of fields.filter(({ name }) => RECIPIENTS.has(name) || SINGLE.test(name))) {
    const group = groups.get(field.name) ?? [];
    group.push(field);
    groups.set(field.name, group);
  }
  const counting = new Map([...groups].map(([name, group]) => [name, countingField(group, part)]));
  const rewritten = (label: string, value: Octets): Field[] => fieldsOf(foldField(label, value));
  return fields.flatMap((field) => {
    const group = groups.get(field.name) ?? [];
    if (group.length < 2) return field;
    if (RECIPIENTS.has(field.name)) {
      if (field !== group[0]) return [];
      return rewritten(field.label, [...new Set(group.map(({ value }) => value))].filter(Boolean).join(", "));
    }
    const kept = counting.get(field.name);
    if (field === kept) return field;
    return field.value === kept?.value ? [] : rewritten(`X-Original-${field.label}`, field.value);
  });
}

/** Of repeated fields, returns the one that the parser used when it read the part. */
function countingField(group: readonly Field[], part: Part): Field | undefined {
  const describesPart = ({ name, value }: Field): boolean => {
    if (name === "content-transfer-encoding") return parseEncoding(value) === part.encoding;
    if (name !== "content-type") return false;
    const { type, subtype } = salvageContentType(value);
    return type === part.type && subtype === part.subtype;
  };
  return group.find(describesPart) ?? group.at(group[0]?.name === "subject" ? -1 : 0);
}

function mendField(field: Field, part: Part, options: HeaderOptions): Octets {
  const { name, label, text } = field;
  const value = inUtf8(field.value, options.charset);
  const isLegible = value === field.value && (options.utf8 || isAsciiText(value));
  if (isLegible && hasValidSyntax(name, value)) {
    const folded = hasLongLine(text) ? foldField(label, value) : text;
    if (!hasLongLine(folded)) return folded;
  }
  const rewritten = rewriteValue(name, value, part, options);
  if (rewritten === "") return "";
  const folded = foldField(label, rewritten);
  return hasLongLine(folded) ? foldField(label, rewritten.replace(/[^ \t]{900}/g, "$& ")) : folded;
}

function hasValidSyntax(name: string, value: Octets): boolean {
  if (ADDRESSES.test(name)) return isValidAddressList(value);
  if (TEXTS.has(name)) return !hasBrokenWords(value);
  if (name === "mime-version") return outlineOf(value).trim() === "1.0";
  if (name !== "content-type" && name !== "content-disposition") return true;
  const words = outlineOf(value).split(/([;=/])/);
  if (name === "content-type" && words[1] !== "/") return false;
  return WITH_PARAMETERS.test(words.map((word) => word.trim()).join(""));
}

/** Rewrites a field's UTF-8 value in valid form. Returns "" if the field is to be dropped. */
function rewriteValue(name: string, value: Octets, part: Part, { domain }: HeaderOptions): Octets {
  if (ADDRESSES.test(name)) {
    const list = rewriteAddressList(value, RECIPIENTS.has(name) ? domain : undefined);
    return list === null ? value : octetsOf(list);
  }
  if (name === "content-type") {
    const written = salvageContentType(withQuotedValues(value));
    const { type, subtype } = written.type === "" ? part : written;
    return rewriteParameters(`${type}/${subtype}`, written.parameters);
  }
  if (name === "content-disposition") {
    const disposition = parseDisposition(value);
    return disposition ? rewriteParameters(disposition.type, disposition.parameters) : "";
  }
  if (name === "references" || name === "in-reply-to") {
    // An id cannot be encoded or folded, so drop the invalid ones. The others still link the thread.
    const ids = parseMessageIds(value).filter((id) => /^[!-~]{1,900}$/.test(id));
    return ids.map((id) => `<${id}>`).join(" ");
  }
  if (name === "mime-version") return "1.0";
  // Leave it unchanged, because the HTML refers to it by exactly these bytes.
  if (name === "content-id") return value;
  if (name.startsWith("list-") && name !== "list-id") return value.replace(/[\x80-\xff]/g, percentEncoded);
  if (FOLDS_ANYWHERE.test(name)) return value.replace(/[\x80-\xff]+/g, "?");
  return encodeText(decodeHeader(value));
}

/** Quotes bare parameter values. The parser would read `protocol=application/pgp-signature` only as far as the "/". */
function withQuotedValues(value: Octets): Octets {
  return value.replace(
    /"(?:[^"\\]|\\.)*"?|(;[ \t]*[\w*-]+=)([^ \t";\\]+)(?=[ \t]*(?:;|$))/g,
    (text, name?: string, bare?: string) => (name === undefined ? text : `${name}"${bare}"`),
  );
}

function percentEncoded(octet: string): string {
  return `%${octet.charCodeAt(0).toString(16).toUpperCase()}`;
}
