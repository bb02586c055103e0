import ipaddr from "ipaddr.js";

/** Whether a name is this domain or one of its subdomains. */
export function isWithin(name: string, domain: string): boolean {
  return `.${name}`.toLowerCase().endsWith(`.${domain}`.toLowerCase());
}

/** The name that holds an IP address's PTR records. */
export function arpaName(address: string): string {
  const octets = Buffer.from(ipaddr.parse(address).toByteArray());
  if (octets.length === 4) return `${octets.reverse().join(".")}.in-addr.arpa`;
  return `${[...octets.toString("hex")].reverse().join(".")}.ip6.arpa`;
}
