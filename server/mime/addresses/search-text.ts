import { decodeHeader } from "../header/fields.ts";
import type { Octets, RawAddressList } from "../types.ts";
import { decodeAddresses, parseAddressList } from "./parse.ts";

const ADDRESS_FIELDS = new Set(["from", "to", "cc", "bcc"]);
const ONE_PLAIN_ADDRESS = /^(?:[^@<>,:;]*<[\w.+=-]+@[\w.-]+>|[\w.+=-]+@[\w.-]+(?: \([^()]*\))?)$/;
const MAX_COMPARED_LENGTH = 4096;

/** A quick test of whether an address field may read differently in the IMAP envelope than it does as written. */
export function mayDifferFromEnvelope(name: string, value: Octets): boolean {
  return ADDRESS_FIELDS.has(name) && value.length <= MAX_COMPARED_LENGTH && !ONE_PLAIN_ADDRESS.test(value);
}

/**
 * Returns the search text of an address field, given its raw `value` and its decoded text, `written`. SEARCH FROM, TO,
 * CC and BCC match against the envelope (RFC 3501 §6.4.4), which can differ from the written text in two ways:
 *
 * - The envelope has an address that is not written in one piece, as in "ada (x) @ example.org". It is appended.
 * - The text has an "@" but the envelope has no address. The field then gets the envelope's text, and the written text
 *   follows on a line without a field name, where SEARCH TEXT still finds it.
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
