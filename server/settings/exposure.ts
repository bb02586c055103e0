import { domainToASCII } from "node:url";
import ipaddr from "ipaddr.js";
import { z } from "zod";
import { PosternError } from "../base/errors.ts";
import { SERVICES, type Service } from "./ports.ts";
import type { SettingReader } from "./reader.ts";
import { splitList } from "./reader.ts";

/** How the server faces the Internet. Networks are in CIDR notation. */
export interface Exposure {
  readonly acme: { directory: string; email: string | undefined } | undefined;
  /** The proxies whose X-Forwarded-For and X-Forwarded-Proto are trusted. */
  readonly trustedProxies: readonly string[];
  /** The proxies whose connections begin with a PROXY header, and the listeners that expect it from them. */
  readonly proxyProtocol: { from: readonly string[]; services: readonly Service[] };
  readonly connectionsPerAddress: number;
  /** The maximum number of connections, on all ports together. */
  readonly maxConnections: number | undefined;
  /** Whether mail clients are told the ports that are bound, or the standard ones that something maps to those. */
  readonly publicPorts: "bound" | "standard";
  readonly mtaSts: "enforce" | "testing" | "none";
  /** The domains' other MX hosts, which the MTA-STS policy must allow too. One may begin with `*.`. */
  readonly backupMx: readonly string[];
}

export const LETS_ENCRYPT = "https://acme-v02.api.letsencrypt.org/directory";
const NETWORKS = "the proxy's own IP addresses or networks, such as 127.0.0.1,10.0.0.0/24";
const PUBLIC_MAIL = SERVICES.filter((service) => !["lmtp", "http", "https"].includes(service));

const word = z.string().toLowerCase();
const words = word.transform(splitList);
export const networks = words.transform((list) => list.map(network)).pipe(z.array(z.string()));
const hostPatterns = words
  .transform((list) => [...new Set(list.map((name) => domainToASCII(name.replace(/\.$/, ""))))].sort())
  .pipe(z.array(z.string().regex(/^(\*\.)?([a-z\d-]{1,63}\.)+[a-z][a-z\d-]{0,62}$/)));
const count = word.regex(/^[1-9]\d{0,6}$/).transform(Number);
const directory = z.union([
  z.stringbool().transform((on) => (on ? LETS_ENCRYPT : undefined)),
  z.url({ protocol: /^https$/ }),
]);

export function readExposure(
  variables: SettingReader,
  { sandbox, hasFiles }: Record<"sandbox" | "hasFiles", boolean>,
): Exposure {
  const chosen = variables.read("POSTERN_ACME", directory, "on for Let's Encrypt, off, or an https:// directory URL");
  const email = variables.read("POSTERN_ACME_EMAIL", z.email(), "an email address");
  if (chosen && hasFiles) {
    throw new PosternError("invalid", "POSTERN_ACME and POSTERN_TLS_CERT are both set. Choose one of them.");
  }
  const from = variables.read("POSTERN_PROXY_PROTOCOL", networks, NETWORKS) ?? [];
  const services = words.pipe(z.array(z.enum(SERVICES)));
  return {
    // Nothing leaves a sandbox.
    acme: chosen && !sandbox ? { directory: chosen, email } : undefined,
    trustedProxies: variables.read("POSTERN_TRUSTED_PROXIES", networks, NETWORKS) ?? [],
    proxyProtocol: {
      from,
      services: variables.read("POSTERN_PROXY_PROTOCOL_SERVICES", services, `some of ${SERVICES}`) ?? PUBLIC_MAIL,
    },
    connectionsPerAddress:
      variables.read("POSTERN_CONNECTIONS_PER_ADDRESS", count, "a number of connections") ??
      (sandbox ? Infinity : 2000),
    maxConnections: variables.read("POSTERN_MAX_CONNECTIONS", count, "a number of connections"),
    publicPorts:
      variables.read("POSTERN_PUBLIC_PORTS", word.pipe(z.enum(["bound", "standard"])), "bound or standard") ??
      (from.length > 0 ? "standard" : "bound"),
    mtaSts:
      variables.read(
        "POSTERN_MTA_STS",
        word.pipe(z.enum(["enforce", "testing", "none"])),
        "enforce, testing or none",
      ) ?? (chosen || hasFiles ? "enforce" : "testing"),
    backupMx:
      variables.read("POSTERN_BACKUP_MX", hostPatterns, "host names such as mx2.example.net,*.example.com") ?? [],
  };
}

/**
 * Converts an address or network to CIDR notation, or returns null. A /0 is refused, because every client could then
 * choose its own address.
 */
function network(text: string): string | null {
  const [address = "", bits, ...rest] = (text === "localhost" ? "127.0.0.1" : text).split("/");
  const isV4 = ipaddr.IPv4.isValidFourPartDecimal(address);
  if (rest.length > 0 || !(isV4 || ipaddr.IPv6.isValid(address))) return null;
  const cidr = `${address}/${bits ?? (isV4 ? 32 : 128)}`;
  return ipaddr.isValidCIDR(cidr) && Number(bits) !== 0 ? cidr : null;
}
