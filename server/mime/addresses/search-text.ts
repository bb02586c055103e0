import { decodeHeader } from "../header/fields.ts";
import type { Octets, RawAddressList } from "../types.ts";
import { decodeAddresses, parseAddressList } from "./parse.ts";

const ADDRESS_FIELDS = new Set(["from", "to", "cc", "bcc"]);
const ONE_PLAIN_ADDRESS = /^(?:[^@<>,:;]*<[\w.+=-]+@[\w.-]+>|[\w.+=-]+@[\w.-]+(?: \([^()]*\))?)$/;
const MAX_COMPARED_LENGTH = 4096;

/** Whether a field might read otherwise in the envelope than as written. */
export function mayDifferFromEnvelope(name: string, value: Octets): boolean {
  return ADDRESS_FIELDS.has(name) && value.length <= MAX_COMPARED_LENGTH && !ONE_PLAIN_ADDRESS.test(value);
}

/**
 * The search text of an address field whose decoded value is `written`. SEARCH FROM and its kin match the envelope
 * (RFC 3501 §6.4.4). So "ada (x) @ example.org" gains the address it spells. Where the envelope has no address for an
 * "@", the field reads as the envelope does, and what was written follows as a nameless line that TEXT still finds.
 */
export function addressText(value: Octets, written: string): string {
  const list = parseAddressList(value);
  const addresses = decodeAddresses(list);
  if (written.includes("@") && !addresses.some(({ address }) => address.includes("@"))) {
    return `${envelopeText(list).replace(/[\r\n]/g, " ")}\n: ${written}`;
  }
  const unwritten = addresses.filter(({ address }) => !written.includes(address));
  return written + unwritten.map(({ address }) => ` <${address}>`).join("");
}

function envelopeText(list: RawAddressList): string {
  return list
    .map((entry) => {
      if ("group" in entry) return `${decodeHeader(entry.group)}: ${envelopeText(entry.members)};`;
      return decodeHeader(`${entry.name ?? ""} <${entry.local}>`).trimStart();
    })
    .join(", ");
}
