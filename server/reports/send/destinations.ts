/** Which of a policy's `rua` addresses may be sent a report (RFC 9990 §4). */

import { remoteAddress } from "../../address/remote.ts";
import { recordTags } from "../../dkim/tags.ts";
import { type Resolve, txtRecordsOf } from "../../dns/resolve.ts";
import { isDmarcRecord, walkTree } from "../../sender-checks/dmarc-record.ts";

/** RFC 7489 §6.2 lets a URI end in a maximum report size, such as "!10m". */
const MAILTO = /^mailto:([^?!]+)(?:\?[^!]*)?(?:!(\d+)([kmgt]?))?$/i;
const PLAIN_ADDRESS = /^[\w.!#$%&'*+/=?^`{|}~-]{1,64}@[^@]+$/;

export interface Destination {
  address: string;
  host: string;
  /** In octets. */
  maxSize: number;
}

export interface Destinations {
  verified: Destination[];
  /** A DNS look-up failed for some addresses, so a later attempt may verify more. */
  isInDoubt: boolean;
}

export async function destinationsOf(domain: string, rua: readonly string[], resolve: Resolve): Promise<Destinations> {
  const found = await Promise.all(rua.flatMap(parseUri).map((destination) => verify(domain, destination, resolve)));
  const verified = new Map(found.flatMap((each) => each ?? []).map((each) => [each.address.toLowerCase(), each]));
  return { verified: [...verified.values()], isInDoubt: found.includes(null) };
}

/**
 * Checks that a destination outside the domain's organisation has agreed to take its reports. Returns the address to
 * use (which the consent record may override), an empty list without consent, or null if DNS failed.
 */
async function verify(domain: string, destination: Destination, resolve: Resolve): Promise<Destination[] | null> {
  const { host } = destination;
  if (host === domain) return [destination];
  const walks = await Promise.all([walkTree(domain, resolve), walkTree(host, resolve)]);
  if (walks[0].organisation === walks[1].organisation) return [destination];

  const texts = await txtRecordsOf(resolve, `${domain}._report._dmarc.${host}`);
  const consent = texts?.find(isDmarcRecord);
  if (consent === undefined) return texts === null || walks.some(({ unanswered }) => unanswered.length > 0) ? null : [];
  // The receiver may name another address, but only at the same host.
  const [override] = (recordTags(consent).get("rua") ?? "").split(",").flatMap(parseUri);
  if (!override) return [destination];
  return override.host === host ? [override] : [];
}

/** Parses a `mailto:` URI with one plain address. Returns an empty list for anything else. */
function parseUri(uri: string): Destination[] {
  const [, encoded = "", size, unit = ""] = MAILTO.exec(uri.trim()) ?? [];
  const written = percentDecoded(encoded);
  const parsed = PLAIN_ADDRESS.test(written) ? remoteAddress(written) : null;
  if (!parsed?.domain.includes(".")) return [];
  const power = ["", "k", "m", "g", "t"].indexOf(unit.toLowerCase());
  return [{ address: parsed.path, host: parsed.domain, maxSize: Number(size ?? Infinity) * 1024 ** power }];
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return "";
  }
}
