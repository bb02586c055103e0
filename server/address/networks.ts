import { BlockList, isIP } from "node:net";

/** Stands for a client behind a proxy that did not say who it is, or that named loopback. */
export const UNKNOWN_CLIENT = "0.0.0.0";

export type Networks = (address: string | undefined) => boolean;

/** Tells whether an address is in one of these CIDR networks. An IPv4-mapped IPv6 address counts as its IPv4 address. */
export function networks(list: readonly string[]): Networks {
  const members = new BlockList();
  for (const network of list) {
    const [address = "", bits] = network.split("/");
    members.addSubnet(address, Number(bits), familyOf(address));
  }
  return (address) => address !== undefined && isIP(address) !== 0 && members.check(address, familyOf(address));
}

export function unmapped(address: string): string {
  return address.replace(/^::ffff:(?=\d+\.)/i, "");
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIP(address) === 6 ? "ipv6" : "ipv4";
}
