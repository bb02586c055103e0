/** DMARC records, and the DNS tree walk that finds them (RFC 9989 §4.7 and §4.10). */
import { recordTags } from "../dkim/tags.ts";
import { type Resolve, txtRecordsOf } from "../dns/resolve.ts";
import type { DmarcPolicy, PublishedPolicy } from "./types.ts";

/**
 * After the name itself, a walk skips to the ancestor with at most this many labels, so it makes at most eight queries.
 */
const MAX_WALKED_LABELS = 7;
const MAX_REPORT_URIS = 8;
const POLICIES: readonly string[] = ["none", "quarantine", "reject"] satisfies DmarcPolicy[];

export interface DmarcRecord {
  domain: string;
  /** Null if the record has no valid policy and asks for no reports. Such a record still counts in a tree walk. */
  published: PublishedPolicy | null;
  /** Whether the domain is a public suffix, if the record says. */
  psd: "y" | "n" | null;
}

export interface TreeWalk {
  /** From the longest name to the shortest. */
  records: DmarcRecord[];
  /** The names for which DNS failed. */
  unanswered: string[];
  /** The organisational domain, as far as the answers tell. */
  organisation: string;
}

/** The version is the only part of a record in which case matters. */
export function isDmarcRecord(text: string): boolean {
  return /^\s*[vV]\s*=\s*DMARC1\s*(?:;|$)/.test(text);
}

/** Looks up the DMARC record of exactly this domain. Returns null if there is none, or more than one. */
export async function recordAt(domain: string, resolve: Resolve): Promise<DmarcRecord | null | "temperror"> {
  const texts = await txtRecordsOf(resolve, `_dmarc.${domain}`);
  if (texts === null) return "temperror";
  const [text, ...others] = texts.filter(isDmarcRecord);
  return text === undefined || others.length > 0 ? null : parseRecord(domain, text);
}

export async function walkTree(domain: string, resolve: Resolve): Promise<TreeWalk> {
  const labels = domain.split(".");
  const ancestor = (count: number): string => labels.slice(-count).join(".");
  const names = [domain];
  for (let count = Math.min(labels.length - 1, MAX_WALKED_LABELS); count > 0; count--) names.push(ancestor(count));

  const records: DmarcRecord[] = [];
  const unanswered: string[] = [];
  for (const name of names) {
    const record = await recordAt(name, resolve);
    if (record === "temperror") unanswered.push(name);
    else if (record) records.push(record);
    if (records.at(-1)?.psd) break;
  }
  // The organisational domain is the shortest name with a record, or one label longer if that is a public suffix
  // (§4.10.2).
  const top = records.at(-1);
  const organisation = top?.psd === "y" ? ancestor(top.domain.split(".").length + 1) : (top?.domain ?? domain);
  return { records, unanswered, organisation };
}

function parseRecord(domain: string, text: string): DmarcRecord {
  const tags = recordTags(text);
  const word = (name: string): string | undefined => tags.get(name)?.toLowerCase();
  const rua = (tags.get("rua") ?? "")
    .split(",")
    .map((uri) => uri.trim())
    .filter((uri) => /^[a-z][a-z\d+.-]{0,30}:[!-~]{1,320}$/i.test(uri))
    .slice(0, MAX_REPORT_URIS);
  const written = { p: word("p"), sp: word("sp") ?? word("p"), np: word("np") ?? word("sp") ?? word("p") };
  const isValid = Object.values(written).every((policy) => POLICIES.includes(policy ?? ""));
  const published: PublishedPolicy = {
    ...((isValid ? written : { p: "none", sp: "none", np: "none" }) as Record<keyof typeof written, DmarcPolicy>),
    adkim: word("adkim") === "s" ? "s" : "r",
    aspf: word("aspf") === "s" ? "s" : "r",
    testing: word("t") === "y",
    pct: /^\d{1,2}$/.test(word("pct") ?? "") ? Number(word("pct")) : 100,
    rua,
  };
  const psd = word("psd");
  return {
    domain,
    published: isValid || rua.length > 0 ? published : null,
    psd: psd === "y" || psd === "n" ? psd : null,
  };
}
