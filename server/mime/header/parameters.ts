import { decodeCharset } from "../encoding/charset.ts";
import { unescapeHex } from "../encoding/transfer-encoding.ts";
import { SUMMARY_LIMITS } from "../limits.ts";
import { oneLine, storable, truncate } from "../text/unicode.ts";
import type { Octets, Parameters, Part } from "../types.ts";
import { decodeHeader } from "./fields.ts";

interface Segment {
  index: number;
  encoded: boolean;
  value: Octets;
}

const SEGMENT_SUFFIX = /^\*(?:(\d{1,4})(\*)?)?$/;
const CHARSET_AND_LANGUAGE = /^([^']*)'[^']*'/;
/** Bidirectional control characters, which can disguise a file name by displaying "gpj.exe" as "exe.jpg". */
const DIRECTION_MARKS = /[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/g;

/** Decodes a parameter to text. The RFC 2231 form takes precedence over a plain value, which may have encoded words. */
export function parameter(parameters: Parameters, name: string): string | undefined {
  const segments = segmentsOf(parameters, name);
  if (segments.some((segment) => segment.encoded)) {
    const charset = segments[0]?.encoded ? CHARSET_AND_LANGUAGE.exec(segments[0].value)?.[1] : undefined;
    return storable(decodeCharset(Buffer.from(join(segments), "latin1"), charset));
  }
  const value = segments.length > 0 ? join(segments) : plainValue(parameters, name);
  return value === undefined ? undefined : decodeHeader(value);
}

/** A parameter's bytes, for values that are not text, such as a boundary. */
export function parameterOctets(parameters: Parameters, name: string): Octets | undefined {
  const plain = plainValue(parameters, name);
  if (plain !== undefined) return plain;
  const segments = segmentsOf(parameters, name);
  return segments.length > 0 ? join(segments) : undefined;
}

/** The name that the sender gave a part, without a folder (RFC 2183 §2.3) or control characters. */
export function fileName(part: Part): string | undefined {
  const given = parameter(part.disposition?.parameters ?? [], "filename") || parameter(part.parameters, "name");
  return (given && safeBaseName(given)) || undefined;
}

/** Returns the last component of a Unix or Windows path as a safe file name. */
export function safeBaseName(path: string): string {
  return safeFileName(path.slice(Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\")) + 1));
}

/** Turns text into a safe file name, or "" if nothing is left. A name that must be shortened keeps its extension. */
export function safeFileName(text: string): string {
  const name = oneLine(text.replace(DIRECTION_MARKS, "")).replace(/[/\\]/g, "_");
  if (name === "." || name === "..") return "";
  if (name.length <= SUMMARY_LIMITS.name) return name;
  const extension = /\.\w{1,10}$/.exec(name)?.[0] ?? "";
  return truncate(name, SUMMARY_LIMITS.name - extension.length) + extension;
}

function plainValue(parameters: Parameters, name: string): Octets | undefined {
  return parameters.find(([key]) => key === name)?.[1];
}

/**
 * Returns a parameter's segments (RFC 2231 §3) in numeric order. If a number is repeated, its first segment is used.
 */
function segmentsOf(parameters: Parameters, name: string): Segment[] {
  const segments: Segment[] = [];
  for (const [key, value] of parameters) {
    const suffix = key.startsWith(name) ? SEGMENT_SUFFIX.exec(key.slice(name.length)) : null;
    if (suffix) segments.push({ index: Number(suffix[1] ?? 0), encoded: key.endsWith("*"), value });
  }
  return segments.sort((a, b) => a.index - b.index).filter(({ index }, at, all) => index !== all[at - 1]?.index);
}

/** Joins segments (RFC 2231 §4.1). They are joined as bytes, because a character may be split across two. */
function join(segments: Segment[]): Octets {
  return segments
    .map(({ encoded, value }, at) => {
      if (!encoded) return value;
      return unescapeHex(at === 0 ? value.replace(CHARSET_AND_LANGUAGE, "") : value, "%");
    })
    .join("");
}
