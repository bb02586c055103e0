import { isIP } from "node:net";
import { networkInterfaces } from "node:os";
import { domainToASCII } from "node:url";
import ipaddr from "ipaddr.js";
import { isLoopback } from "../../address/networks.ts";
import { PosternError } from "../../base/errors.ts";
import type { Dns } from "../../net/dns.ts";

/** Where an import may connect: the Internet for users, anywhere for administrators, or nowhere but this machine. */
export type Reach = "public" | "any" | "loopback";

const GLOBAL_V6 = ipaddr.parseCIDR("2000::/3");
/** Azure's host agent, which has a public address that only a virtual machine can reach. */
const PLATFORM = ["168.63.129.16/32"];

/** Whether an address is on the Internet at large, and on none of `ownNetworks`, which are in CIDR notation. */
export function isPublicAddress(address: string, ownNetworks: readonly string[]): boolean {
  if (isIP(address) === 0 || !ipaddr.isValid(address)) return false;
  const parsed = ipaddr.process(address);
  // Ranges that embed an IPv4 address (6to4, Teredo, NAT64) are not "unicast".
  if (parsed.range() !== "unicast" || (parsed.kind() === "ipv6" && !parsed.match(GLOBAL_V6))) return false;
  return ![...PLATFORM, ...ownNetworks]
    .map((network) => ipaddr.parseCIDR(network))
    .some((network) => network[0].kind() === parsed.kind() && parsed.match(network));
}

/**
 * Resolves `host`, and throws unless `reach` allows all its addresses. Connect to one of the returned addresses and
 * never to the name, whose DNS answer can change after the check.
 */
export async function allowedAddresses(dns: Pick<Dns, "addresses">, host: string, reach: Reach): Promise<string[]> {
  if (reach === "loopback" && host !== "localhost" && !isLoopback(host)) {
    throw new PosternError("not-allowed", "Nothing leaves a sandbox, so it can import only from this machine.");
  }
  const addresses = await dns.addresses(host);
  const own = Object.values(networkInterfaces()).flatMap((list = []) => list.flatMap(({ cidr }) => cidr ?? []));
  const isRefused = reach === "public" && !addresses.every((address) => isPublicAddress(address, own));
  if (reach === "public" && (isRefused || addresses.length === 0)) {
    // The same error for private and unknown hosts, so that users cannot learn which names the private network has.
    throw new PosternError(
      "not-allowed",
      `${host} is not a server on the Internet. Check the name. Only an administrator can import from a private network.`,
    );
  }
  if (addresses.length === 0) throw new PosternError("not-found", `There is no server named ${host}.`);
  return addresses;
}

/** Normalises a typed host to an IP address or an ASCII name, and throws `invalid` if it is neither. */
export function validHost(typed: string): string {
  const bare = typed.trim().replace(/^\[(.*)\]$/, "$1");
  const host = isIP(bare) ? bare : domainToASCII(bare).replace(/\.$/, "");
  if (!isIP(host) && !/^[a-z0-9_.-]{1,253}$/.test(host))
    throw new PosternError("invalid", "Give the server's name alone, such as imap.example.com.");
  return host;
}
