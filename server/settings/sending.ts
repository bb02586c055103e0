import { getServers } from "node:dns";
import { isIP } from "node:net";
import { domainToASCII } from "node:url";
import { z } from "zod";
import { isLoopback } from "../address/networks.ts";

export interface SmartHost {
  host: string;
  port: number;
  /** TLS from the first byte, as opposed to STARTTLS. */
  implicitTls: boolean;
  login: { user: string; pass: string } | undefined;
  /** In one transaction. */
  maxRecipients: number;
  /** The DKIM-Signature fields that it takes in a message, if it has a limit. */
  maxSignatures: number | undefined;
}

/** One entry of POSTERN_SMART_HOSTS. */
export interface SmartHostRule {
  side: "from" | "to";
  /** In ASCII. With a leading `*.` it stands for every domain below. */
  domain: string;
  /** Undefined for mail that goes directly. */
  smartHost: SmartHost | undefined;
}

export type DkimAlgorithm = "rsa" | "ed25519";

/** Amazon SES and Postmark take no more. */
const SMART_HOST_RECIPIENTS = 50;

const count = z
  .string()
  .regex(/^\d{1,4}$/)
  .transform(Number);
const smartHostOptions = z.strictObject({
  "max-recipients": count.refine((value) => value > 0).optional(),
  "max-signatures": count.optional(),
});

/** Each becomes `address:port`, with an IPv6 address in brackets. */
export const dnsServers: z.ZodType<string[], string> = z
  .string()
  .transform((list) => list.split(/[\s,]+/).map(dnsServer))
  .pipe(z.array(z.string()));

export const smartHost: z.ZodType<SmartHost, string> = z.string().transform((text, context) => {
  try {
    return parseSmartHost(new URL(text));
  } catch {
    context.addIssue("Not a smart host");
    return z.NEVER;
  }
});

export const smartHostRules: z.ZodType<SmartHostRule[], string> = z.string().transform((text, context) => {
  try {
    return text.split(/[\s,]+(?=(?:from|to):)/i).map(parseRule);
  } catch {
    context.addIssue("Not a list of smart hosts");
    return z.NEVER;
  }
});

export const dkimSignatures: z.ZodType<DkimAlgorithm[], string> = z
  .string()
  .toLowerCase()
  .transform((text) => (text === "both" ? ["rsa", "ed25519"] : text === "none" ? [] : text.split(/[\s,]+/)))
  .pipe(z.array(z.enum(["rsa", "ed25519"])));

/** At most one of each IP version. */
export const sendAddresses: z.ZodType<string[], string> = z
  .string()
  .transform((list) => list.split(/[\s,]+/).map((address) => address.replace(/^\[(.*)\]$/, "$1")))
  .refine((list) => list.every(isIP) && new Set(list.map(isIP)).size === list.length);

export const daneResolvers: z.ZodType<string[], string> = z.union([
  z.stringbool({ truthy: [], falsy: ["off"] }).transform((): string[] => []),
  dnsServers,
]);

/** RFC 7672 §2.1.1: anybody on the way to another machine could forge its word that an answer is signed. */
export function localResolvers(configured: readonly string[]): string[] {
  const servers = configured.length > 0 ? configured : getServers().flatMap((server) => dnsServer(server) ?? []);
  return servers.filter((server) => isLoopback(server.replace(/^\[|\]?:\d+$/g, "")));
}

/** A rule for the recipient's domain comes first, then one for the sender's, then POSTERN_SMART_HOST. */
export function smartHostFor(
  settings: { smartHost: SmartHost | undefined; smartHostRules: readonly SmartHostRule[] },
  domains: { from?: string; to?: string },
): SmartHost | undefined {
  const ruleFor = (side: SmartHostRule["side"]): SmartHostRule | undefined => {
    const name = domains[side] ?? "";
    const rules = settings.smartHostRules.filter((rule) => rule.side === side);
    const wildcards = rules.filter(({ domain }) => domain.startsWith("*.") && name.endsWith(domain.slice(1)));
    return (
      rules.find(({ domain }) => domain === name) ?? wildcards.sort((a, b) => b.domain.length - a.domain.length)[0]
    );
  };
  return (ruleFor("to") ?? ruleFor("from") ?? settings).smartHost;
}

function parseRule(text: string): SmartHostRule {
  const [, side = "", wildcard = "", name = "", target = ""] =
    /^(from|to):(\*\.)?([^\s=*@/]+)=(\S+)$/i.exec(text) ?? [];
  const domain = domainToASCII(name.replace(/\.$/, ""));
  if (!/^[\w-]+(\.[\w-]+)*$/.test(domain)) throw new TypeError("Not a domain");
  return {
    side: side.toLowerCase() === "to" ? "to" : "from",
    domain: wildcard + domain,
    smartHost: target.toLowerCase() === "direct" ? undefined : parseSmartHost(new URL(target)),
  };
}

function dnsServer(text: string): string | null {
  if (isIP(text) === 6) return `[${text}]:53`;
  const [, v6, v4, port = "53"] = /^(?:\[(.+)\]|([^:]+))(?::(\d{1,5}))?$/.exec(text) ?? [];
  if (Number(port) < 1 || Number(port) > 65_535) return null;
  if (v6) return isIP(v6) === 6 ? `[${v6}]:${port}` : null;
  const address = v4 === "localhost" ? "127.0.0.1" : (v4 ?? "");
  return isIP(address) === 4 ? `${address}:${port}` : null;
}

function parseSmartHost({
  protocol,
  hostname,
  port,
  username,
  password,
  pathname,
  searchParams,
  hash,
}: URL): SmartHost {
  const isPlain = /^smtps?:$/.test(protocol) && /^\/?$/.test(pathname + hash) && port !== "0";
  if (!isPlain || !/^[\w.:[\]-]+$/.test(hostname) || !username !== !password) throw new TypeError("Not a smart host");
  const options = smartHostOptions.parse(Object.fromEntries(searchParams));
  const implicitTls = protocol === "smtps:";
  return {
    host: hostname.replace(/^\[|\]$/g, "").toLowerCase(),
    port: Number(port) || (implicitTls ? 465 : 587),
    implicitTls,
    login: username ? { user: decodeURIComponent(username), pass: decodeURIComponent(password) } : undefined,
    maxRecipients: options["max-recipients"] ?? SMART_HOST_RECIPIENTS,
    maxSignatures: options["max-signatures"],
  };
}
