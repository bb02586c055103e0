import { isIP } from "node:net";
import ipaddr from "ipaddr.js";

/** `address` is null if the connection is the proxy's own, as in a health check, or its client is unknown. */
export type ProxyHeader = { size: number; address: string | null } | "incomplete" | "invalid";

const V1 = Buffer.from("PROXY ");
const V2 = Buffer.from("\r\n\r\n\0\r\nQUIT\n");
const V1_MAX_LENGTH = 107;
const V1_LINE = /^PROXY TCP([46]) ([\da-fA-F:.]+) ([\da-fA-F:.]+) (\d{1,5}) (\d{1,5})$/;
const V2_FIXED = 16;
const V2_LOCAL = 0x20;
const V2_PROXY = 0x21;
/** The size of an address, keyed by the header's family-and-transport octet: TCP over IPv4, and TCP over IPv6. */
const V2_ADDRESS_SIZE: Record<number, number> = { 17: 4, 33: 16 };

export function beginsLikeProxyHeader(input: Buffer): boolean {
  return [V1, V2].some((signature) => input.subarray(0, signature.length).equals(signature));
}

/** Reads the start of a connection by HAProxy's PROXY protocol, version 1 (its §2.1) or 2 (§2.2). */
export function parseProxyHeader(input: Buffer): ProxyHeader {
  const couldBe = (signature: Buffer): boolean =>
    input.subarray(0, signature.length).equals(signature.subarray(0, input.length));
  if (couldBe(V1)) return parseText(input);
  return couldBe(V2) ? parseBinary(input) : "invalid";
}

function parseText(input: Buffer): ProxyHeader {
  const end = input.subarray(0, V1_MAX_LENGTH).indexOf("\r\n");
  if (end < 0) return input.length < V1_MAX_LENGTH ? "incomplete" : "invalid";
  const line = input.toString("latin1", 0, end);
  if (/^PROXY UNKNOWN( |$)/.test(line)) return { size: end + 2, address: null };
  const [, family, source = "", target = "", ...ports] = V1_LINE.exec(line) ?? [];
  const isValid =
    [source, target].every((address) => isIP(address) === Number(family)) &&
    ports.every((port) => Number(port) < 65_536);
  return isValid ? { size: end + 2, address: ipaddr.process(source).toString() } : "invalid";
}

function parseBinary(input: Buffer): ProxyHeader {
  if (input.length < V2_FIXED) return "incomplete";
  const [command, transport = 0] = input.subarray(V2.length);
  if (command !== V2_LOCAL && command !== V2_PROXY) return "invalid";
  const size = V2_FIXED + input.readUInt16BE(14);
  if (input.length < size) return "incomplete";
  const addressSize = command === V2_PROXY ? V2_ADDRESS_SIZE[transport] : undefined;
  if (addressSize === undefined) return { size, address: null };
  if (size < V2_FIXED + 2 * addressSize + 4) return "invalid";
  const source = ipaddr.fromByteArray([...input.subarray(V2_FIXED, V2_FIXED + addressSize)]);
  return { size, address: ipaddr.process(source.toString()).toString() };
}
