/** The syntax of an SPF record (RFC 7208 §4.6, §5, §6 and §12). */
import ipaddr from "ipaddr.js";
import { isDomainSpec, isMacroString } from "./macros.ts";

export type IpAddress = ipaddr.IPv4 | ipaddr.IPv6;

/** How many leading bits of an address must match, for each family. */
export type Prefixes = Record<"ipv4" | "ipv6", number>;

/** `target` is a domain-spec. Without one, the mechanism is about the domain whose record it is in. */
export type Mechanism =
  | { name: "all" }
  | { name: "ip"; network: IpAddress; prefixes: Prefixes }
  | { name: "a" | "mx"; target?: string; prefixes: Prefixes }
  | { name: "include" | "exists" | "ptr"; target?: string };

export interface SpfRecord {
  directives: { result: "pass" | "fail" | "softfail" | "neutral"; mechanism: Mechanism }[];
  redirect?: string;
}

const QUALIFIERS = { "": "pass", "+": "pass", "-": "fail", "~": "softfail", "?": "neutral" } as const;
const MODIFIER = /^([a-z][\w.-]*)=(.*)$/is;
const DIRECTIVE = /^([-+~?]?)([a-z][a-z\d]*)(.*)$/is;
const DUAL_PREFIX = /(?:\/(0|[1-9]\d?))?(?:\/\/(0|[1-9]\d{0,2}))?$/;
const NETWORK = /^:([\da-f.:]+)(?:\/(0|[1-9]\d{0,2}))?$/i;

export function isSpfRecord(text: string): boolean {
  return /^v=spf1(?: |$)/i.test(text);
}

/** Parses an SPF record. One malformed term invalidates all of it, even after a term that would match (§4.6). */
export function parseRecord(text: string): SpfRecord | { malformed: string } {
  const directives: SpfRecord["directives"] = [];
  const modifiers = new Map<string, string>();
  for (const term of text.split(" ").filter(Boolean).slice(1)) {
    const modifier = MODIFIER.exec(term);
    if (modifier) {
      const [name, value] = [(modifier[1] ?? "").toLowerCase(), modifier[2] ?? ""];
      const isKnown = name === "redirect" || name === "exp";
      const isValid = isKnown ? isDomainSpec(value) && !modifiers.has(name) : isMacroString(value);
      if (!isValid) return { malformed: term };
      modifiers.set(name, value);
      continue;
    }
    const [, qualifier = "", name = "", rest = ""] = DIRECTIVE.exec(term) ?? [];
    const mechanism = parseMechanism(name.toLowerCase(), rest);
    if (!mechanism) return { malformed: term };
    directives.push({ result: QUALIFIERS[qualifier as keyof typeof QUALIFIERS], mechanism });
  }
  return { directives, redirect: modifiers.get("redirect") };
}

/** `rest` is all that follows the name, such as ":example.org/24". */
function parseMechanism(name: string, rest: string): Mechanism | null {
  switch (name) {
    case "all":
      return rest === "" ? { name } : null;
    case "include":
    case "exists":
      return isTarget(rest) ? { name, target: rest.slice(1) } : null;
    case "ptr":
      return rest === "" || isTarget(rest) ? { name, target: rest.slice(1) || undefined } : null;
    case "a":
    case "mx": {
      const [suffix = "", ipv4 = 32, ipv6 = 128] = DUAL_PREFIX.exec(rest) ?? [];
      const target = rest.slice(0, rest.length - suffix.length);
      const prefixes = { ipv4: Number(ipv4), ipv6: Number(ipv6) };
      if (prefixes.ipv4 > 32 || prefixes.ipv6 > 128 || (target !== "" && !isTarget(target))) return null;
      return { name, target: target.slice(1) || undefined, prefixes };
    }
    case "ip4":
    case "ip6": {
      const bits = name === "ip4" ? 32 : 128;
      const [, address = "", length = bits] = NETWORK.exec(rest) ?? [];
      const isValid = name === "ip4" ? ipaddr.IPv4.isValidFourPartDecimal(address) : ipaddr.IPv6.isValid(address);
      if (!isValid || Number(length) > bits) return null;
      return { name: "ip", network: ipaddr.parse(address), prefixes: { ipv4: Number(length), ipv6: Number(length) } };
    }
    default:
      return null;
  }
}

function isTarget(text: string): boolean {
  return text.startsWith(":") && isDomainSpec(text.slice(1));
}
