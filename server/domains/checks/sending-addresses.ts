import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { sources } from "../../outbound/remote/transport.ts";
import type { Settings } from "../../settings/settings.ts";

/** A machine with an address in these ranges is behind NAT, so receivers see a different address. */
const NAT_RANGES = ["private", "uniqueLocal", "carrierGradeNat", "linkLocal"];

/** Whether any mail goes straight to its recipient's server, which then sees this server's address. */
export function sendsDirectly({ smartHost, smartHostRules }: Settings): boolean {
  return !smartHost || smartHostRules.some((rule) => !rule.smartHost);
}

/**
 * Returns the addresses that receivers see our mail come from. Where no public source address is configured, the host
 * name's addresses in DNS (`published`) are assumed.
 */
export function sendingAddresses(settings: Settings, published: readonly string[]): string[] {
  return sources(settings).flatMap(({ version, ownAddress }) => {
    const own = ownAddress === undefined ? undefined : ipaddr.parse(ownAddress);
    if (own && !NAT_RANGES.includes(own.range())) return own.toString();
    return published.filter((address) => isIP(address) === version);
  });
}
