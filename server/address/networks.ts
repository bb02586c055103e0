import { BlockList, isIP } from "node:net";
import ipaddr from "ipaddr.js";

/** The address used for a client whose proxy did not report its address, or reported a loopback address. */
export const UNKNOWN_CLIENT = "0.0.0.0";

export type Networks = (address: string | undefined) => boolean;

/**
 * Returns a function that tests whether an address is in one of these CIDR networks. An IPv4-mapped IPv6 address counts
 * as its IPv4 address.
 */
export function networks(list: readonly string[]): Networks {
  const members = new BlockList();
  for (const network of list) {
    const [address = "", bits] = network.split("/");
    members.addSubnet(address, Number(bits), familyOf(address));
  }
  return (address) => address !== undefined && isIP(address) !== 0 && members.check(address, familyOf(address));
}

/** Turns an IPv4-mapped IPv6 address, such as "::ffff:192.0.2.1", into plain IPv4. Other addresses are unchanged. */
export function unmapped(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/i, "");
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIP(address) === 6 ? "ipv6" : "ipv4";
}

/** Returns the network that one client is assumed to control: a single IPv4 address, or an IPv6 /64. */
export function networkOf(address: string): string {
  if (!ipaddr.isValid(address)) return "unknown";
  const parsed = ipaddr.process(address);
  if (!(parsed instanceof ipaddr.IPv6)) return parsed.toString();
  return `${new ipaddr.IPv6([...parsed.parts.slice(0, 4), 0, 0, 0, 0]).toString()}/64`;
}

export const isLoopback: Networks = networks(["127.0.0.0/8", "::1/128"]);
