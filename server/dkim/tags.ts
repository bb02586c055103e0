/** The `name=value; name=value` lists of RFC 6376 §3.2, in which signatures, keys and DMARC records are written. */
import { unfold } from "../mime/header/fields.ts";

export type Tags = ReadonlyMap<string, string>;

const TAG_NAME = /^[a-z][\w-]*$/i;

/** Parses a signature's tags, whose names are case-sensitive. Returns null if any tag is malformed or repeated. */
export function signatureTags(text: string): Tags | null {
  const pairs = splitTags(text);
  const tags = new Map(pairs);
  return tags.size === pairs.length && pairs.every(([name]) => TAG_NAME.test(name)) ? tags : null;
}

/** Parses the tags of a DNS record leniently, since people type these: names ignore case, and repeats are ignored. */
export function recordTags(text: string): Tags {
  const pairs = splitTags(text).map(([name, value]) => [name.toLowerCase(), value] as const);
  return new Map(pairs.reverse());
}

/** The items of a value such as `from : to`, in lower case. */
export function listItems(value: string): string[] {
  return value.split(":").map((item) => unfold(item).toLowerCase());
}

/** Decodes a base64 tag value, which may contain white space and lack its padding. Returns null if it is not base64. */
export function base64Value(value = ""): Buffer | null {
  const text = value.replace(/[ \t\r\n]/g, "");
  return /^[a-z\d+/]+={0,2}$/i.test(text) ? Buffer.from(text, "base64") : null;
}

/** Only ";" and the first "=" have a meaning. Quotes and parentheses are ordinary characters. */
function splitTags(text: string): [name: string, value: string][] {
  const specs = text.split(";");
  if (unfold(specs.at(-1) ?? "") === "") specs.pop();
  return specs.map((spec) => {
    const equals = spec.indexOf("=");
    return [unfold(spec.slice(0, Math.max(equals, 0))), unfold(spec.slice(equals + 1))];
  });
}
