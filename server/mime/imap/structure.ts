import type { Octets, Parameters, Part } from "../types.ts";
import { formatEnvelope } from "./envelope.ts";
import { nstring, string } from "./strings.ts";

export interface StructureOptions {
  /** BODYSTRUCTURE has extension data, and BODY does not. */
  extensions: boolean;
  /** Only IMAP4rev2 describes a message/global part as a message. */
  rev2: boolean;
}

/** A placeholder, since IMAP's grammar requires a part in every multipart and a structure in every attached message. */
const EMPTY_PART: Part = {
  start: 0,
  bodyStart: 0,
  end: 0,
  lines: 0,
  type: "text",
  subtype: "plain",
  parameters: [],
  encoding: "7bit",
};

/** Formats a BODY or BODYSTRUCTURE (`body` in RFC 9051 §9). The parser's depth limit bounds the recursion. */
export function formatStructure(part: Part, options: StructureOptions): Octets {
  return `(${part.type === "multipart" ? multipart(part, options) : singlePart(part, options)})`;
}

function multipart(part: Part, options: StructureOptions): Octets {
  const children = part.children?.length ? part.children : [EMPTY_PART];
  const basic = `${children.map((child) => formatStructure(child, options)).join("")} ${string(part.subtype)}`;
  return options.extensions ? `${basic} ${parameters(part.parameters)} ${commonExtensions(part)}` : basic;
}

function singlePart(part: Part, options: StructureOptions): Octets {
  let text = `${string(part.type)} ${string(part.subtype)} ${parameters(withCharset(part))} ${nstring(part.id)} `;
  text += `${nstring(part.description)} ${string(part.encoding)} ${part.end - part.bodyStart}`;
  if (part.type === "message" && (part.subtype === "rfc822" || (part.subtype === "global" && options.rev2))) {
    const { envelope, root } = part.message ?? { envelope: {}, root: EMPTY_PART };
    text += ` ${formatEnvelope(envelope)} ${formatStructure(root, options)} ${part.lines}`;
  } else if (part.type === "text") {
    text += ` ${part.lines}`;
  }
  return options.extensions ? `${text} ${nstring(part.md5)} ${commonExtensions(part)}` : text;
}

/**
 * Adds "charset=us-ascii" to text that has no charset. That is the default (RFC 2046 §4.1.2), but some clients need it.
 */
function withCharset({ type, parameters }: Part): Parameters {
  const implied = type === "text" && !parameters.some(([name]) => name === "charset");
  return implied ? [...parameters, ["charset", "us-ascii"]] : parameters;
}

function commonExtensions({ disposition, language, location }: Part): Octets {
  const dispositionText = disposition ? `(${string(disposition.type)} ${parameters(disposition.parameters)})` : "NIL";
  return `${dispositionText} ${language?.length ? `(${language.map(string).join(" ")})` : "NIL"} ${nstring(location)}`;
}

function parameters(list: Parameters): Octets {
  if (list.length === 0) return "NIL";
  return `(${joinSegments(list)
    .map(([name, value]) => `${string(name)} ${string(value)}`)
    .join(" ")})`;
}

/**
 * Joins the segments of each parameter, as RFC 2231 §6 requires. If any was encoded, the result is encoded, as `name*`.
 */
function joinSegments(list: Parameters): Parameters {
  if (!list.some(([name]) => name.includes("*"))) return list;
  const whole: Parameters = [];
  const split = new Map<string, { number: number; encoded: boolean; value: Octets }[]>();
  for (const [name, value] of list) {
    const [, base, number, star] = /^([^*]+)\*(\d+)(\*?)$/.exec(name) ?? [];
    if (base === undefined) whole.push([name, value]);
    else split.set(base, [...(split.get(base) ?? []), { number: Number(number), encoded: star === "*", value }]);
  }
  for (const [base, segments] of split) {
    segments.sort((a, b) => a.number - b.number);
    const encoded = segments.some((segment) => segment.encoded);
    const values = segments.map((segment) =>
      encoded && !segment.encoded ? percentEncode(segment.value) : segment.value,
    );
    const charset = encoded && !segments[0]?.encoded ? "''" : "";
    whole.push([encoded ? `${base}*` : base, charset + values.join("")]);
  }
  return whole;
}

function percentEncode(value: Octets): Octets {
  return value.replace(
    /[^\w!#$&+.^`|~-]/g,
    (octet) => `%${octet.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}
