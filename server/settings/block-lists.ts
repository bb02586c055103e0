import { z } from "zod";
import { splitList } from "./reader.ts";

/** One entry of POSTERN_DNSBL. */
export interface BlockList {
  /** May hold a subscriber's key, so it is for DNS queries only. Show `name` instead. */
  readonly zone: string;
  /** The zone without the labels that could be a key. */
  readonly name: string;
  /** For each octet of an answer, the ranges that count as a listing. Without a filter, every listing counts. */
  readonly filter: readonly (readonly Range[])[] | undefined;
}

type Range = readonly [lowest: number, highest: number];

export const BLOCK_LISTS_FORM = "zones such as zen.spamhaus.org,bl.example.net=127.0.0.[2..4;9]";

/** An IPv6 address takes 64 of a name's 253 characters. */
const ZONE = /^(?=.{1,189}$)([\w-]{1,63}\.)+[a-z][\w-]{0,62}$/;
const OCTET = /\d+|\[\d+(?:\.\.\d+)?(?:;\d+(?:\.\.\d+)?)*\]/g;
/**
 * A longer label is treated as a subscriber's key. Lists themselves have short names such as "zen", "bl" or "combined".
 */
const LONGEST_PLAIN_LABEL = 8;

export const blockLists: z.ZodType<BlockList[], string> = z
  .string()
  .transform((text) => splitList(text.toLowerCase()))
  .transform((entries) => [...new Set(entries)].map(parseEntry))
  .pipe(z.array(z.custom<BlockList>((list) => list !== null)));

/** `zone`, or `zone=filter` as in Postfix. Null if it is neither. */
function parseEntry(entry: string): BlockList | null {
  const [written = "", pattern, ...rest] = entry.split("=");
  const zone = written.replace(/\.$/, "");
  const filter = pattern === undefined ? undefined : parseFilter(pattern);
  return rest.length === 0 && ZONE.test(zone) && filter !== null ? { zone, name: withoutKey(zone), filter } : null;
}

/** Each of the four octets is a number, or numbers and ranges in brackets: `127.0.0.[2..4;9]`. */
function parseFilter(pattern: string): Range[][] | null {
  const octets = pattern.match(OCTET) ?? [];
  if (octets.length !== 4 || octets.join(".") !== pattern) return null;
  const filter = octets.map((octet) =>
    (octet.match(/[\d.]+/g) ?? []).map((range): Range => {
      const [lowest = 0, highest = lowest] = range.split("..").map(Number);
      return [lowest, highest];
    }),
  );
  return filter.flat().every(([lowest, highest]) => lowest <= highest && highest <= 255) ? filter : null;
}

/** Paid lists put the key in front, as in `KEY.zen.dq.spamhaus.net`. Dropping a label that is no key does no harm. */
function withoutKey(zone: string): string {
  const labels = zone.split(".");
  const mayBeKey = (label: string, at: number): boolean =>
    at < labels.length - 2 && (label.length > LONGEST_PLAIN_LABEL || (at === 0 && labels.length > 3));
  return labels.filter((label, at) => !mayBeKey(label, at)).join(".");
}
