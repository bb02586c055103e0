import { getServers } from "node:dns";
import { isIP } from "node:net";
import { domainToASCII } from "node:url";
import { z } from "zod";
import { isLoopback } from "../address/networks.ts";
import { HIGHEST_PORT } from "./ports.ts";
import { positiveNumber, type SettingReader } from "./reader.ts";

export interface SendingSettings {
  /** Each as `address:port`. With none, the system's resolver is asked. */
  readonly dnsServers: readonly string[];
  readonly smartHost: SmartHost | undefined;
  readonly smartHostRules: readonly SmartHostRule[];
  /** The signatures that outgoing mail gets. */
  readonly dkimSignatures: readonly DkimAlgorithm[];
  readonly sendIpv6: boolean;
  /** The source addresses of outgoing mail. If there are any, only their IP versions are used. */
  readonly sendAddresses: readonly string[];
  /** The resolvers whose DNSSEC validation is trusted, as `address:port`. With none, DANE is off. */
  readonly daneResolvers: readonly string[];
  /** The port at which other domains' servers take mail. */
  readonly mxPort: number;
  /** Recipients an hour, for each account. */
  readonly sendLimit: number;
  /** New outside addresses in a day above which an account may be put on hold. Null if none ever is. */
  readonly spamHold: number | null;
}

export interface SmartHost {
  host: string;
  port: number;
  /** TLS from the first byte, as opposed to STARTTLS. */
  implicitTls: boolean;
  login: { user: string; pass: string } | undefined;
  /** The maximum number of recipients in one SMTP transaction. */
  maxRecipients: number;
  /** The maximum number of DKIM-Signature fields that it accepts in a message, if it has a limit. */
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

/** The default for `maxRecipients`. Amazon SES and Postmark accept no more. */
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
const dnsServers: z.ZodType<string[], string> = z
  .string()
  .transform((list) => list.split(/[\s,]+/).map(dnsServer))
  .pipe(z.array(z.string()));

const smartHost: z.ZodType<SmartHost, string> = z.string().transform((text, context) => {
  try {
    return parseSmartHost(new URL(text));
  } catch {
    context.addIssue("Not a smart host");
    return z.NEVER;
  }
});

const smartHostRules: z.ZodType<SmartHostRule[], string> = z.string().transform((text, context) => {
  try {
    return text.split(/[\s,]+(?=(?:from|to):)/i).map(parseRule);
  } catch {
    context.addIssue("Not a list of smart hosts");
    return z.NEVER;
  }
});

const dkimSignatures: z.ZodType<DkimAlgorithm[], string> = z
  .string()
  .toLowerCase()
  .transform((text) => (text === "both" ? ["rsa", "ed25519"] : text === "none" ? [] : text.split(/[\s,]+/)))
  .pipe(z.array(z.enum(["rsa", "ed25519"])));

/** At most one of each IP version. */
const sendAddresses: z.ZodType<string[], string> = z
  .string()
  .transform((list) => list.split(/[\s,]+/).map((address) => address.replace(/^\[(.*)\]$/, "$1")))
  .refine((list) => list.every(isIP) && new Set(list.map(isIP)).size === list.length);

const daneResolvers: z.ZodType<string[], string> = z.union([
  z.stringbool({ truthy: [], falsy: ["off"] }).transform((): string[] => []),
  dnsServers,
]);

/**
 * Returns the resolvers on loopback. Only those are trusted for DNSSEC, because the AD bit in an answer from another
 * machine could be forged on the way (RFC 7672 §2.1.1).
 */
function localResolvers(configured: readonly string[]): string[] {
  const servers = configured.length > 0 ? configured : getServers().flatMap((server) => dnsServer(server) ?? []);
  return servers.filter((server) => isLoopback(server.replace(/^\[|\]?:\d+$/g, "")));
}

/**
 * Chooses the smart host for a message. A rule for the recipient's domain comes first, then one for the sender's, then
 * POSTERN_SMART_HOST.
 */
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
  if (Number(port) < 1 || Number(port) > HIGHEST_PORT) return null;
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

export function readSending(variables: SettingReader): SendingSettings {
  const url = "a URL such as smtp://user:password@host:587 or smtps://…, with any # / ? % in the password encoded";
  const rules = "rules such as from:example.org=smtp://user:password@host:587 to:example.net=direct";
  const resolvers = "IP addresses such as 127.0.0.1:53,[::1]:53";
  const servers = variables.read("POSTERN_DNS_SERVERS", dnsServers, resolvers) ?? [];
  const sendIpv6 = variables.read("POSTERN_SEND_IPV6", z.stringbool(), "on or off") ?? true;
  const sources = sendAddresses.refine((list) => sendIpv6 || list.some((address) => isIP(address) === 4));
  const sourcesForm = sendIpv6 ? "an IPv4 address, an IPv6 address or one of each" : "an IPv4 address";
  const sendLimit = variables.read("POSTERN_SEND_LIMIT", positiveNumber(1e9), "a number of recipients an hour") ?? 500;
  const threshold = z.union([positiveNumber(1e9), z.string().toLowerCase().pipe(z.literal("off"))]);
  // A site that has raised the limit expects that much mail, so the default rises with it.
  const spamHold =
    variables.read("POSTERN_SPAM_HOLD", threshold, "a number of addresses a day, or off") ??
    Math.max(300, Math.round(sendLimit * 0.6));
  return {
    dnsServers: servers,
    daneResolvers:
      variables.read("POSTERN_DANE_RESOLVER", daneResolvers, `${resolvers}, or off`) ?? localResolvers(servers),
    smartHostRules: variables.read("POSTERN_SMART_HOSTS", smartHostRules, rules) ?? [],
    dkimSignatures: variables.read("POSTERN_DKIM_SIGNATURES", dkimSignatures, "both, rsa, ed25519 or none") ?? [
      "rsa",
      "ed25519",
    ],
    sendIpv6,
    sendAddresses: variables.read("POSTERN_SEND_ADDRESS", sources, sourcesForm) ?? [],
    smartHost: variables.read("POSTERN_SMART_HOST", smartHost, url),
    mxPort: variables.read("POSTERN_MX_PORT", positiveNumber(HIGHEST_PORT), `a port up to ${HIGHEST_PORT}`) ?? 25,
    sendLimit,
    spamHold: spamHold === "off" ? null : spamHold,
  };
}
