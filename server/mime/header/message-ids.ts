import { decodeOctets } from "../encoding/charset.ts";
import { storable } from "../text/unicode.ts";
import type { Octets } from "../types.ts";

const BRACKETED = /<[^<>]*>/g;
const BARE_ID = /^[^\s<>@(),]+@[^\s<>@(),]+$/;

/**
 * The ids in a Message-ID, In-Reply-To or References value, without angle brackets. Quotes and white space are removed,
 * so that every spelling of an id compares equal (RFC 5256 §3). An id needs an "@" (RFC 5322 §3.6.4).
 */
export function parseMessageIds(value: Octets): string[] {
  const text = storable(decodeOctets(value));
  if (!text.includes("<")) return text.split(/[\s,]+/).filter((word) => BARE_ID.test(word));
  return (text.match(BRACKETED) ?? [])
    .filter((id) => id.includes("@"))
    .map((id) => id.slice(1, -1).replace(/[\s"]/g, ""));
}
