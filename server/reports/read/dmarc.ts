/** DMARC aggregate reports, in the formats of RFC 7489 appendix C and of RFC 9990. */
import type { AuthMethod, MethodResult } from "../api.ts";
import { MAX_ROWS, MAX_XML_RECORDS } from "../limits.ts";
import {
  addressOf,
  countOf,
  type DmarcRow,
  nameOf,
  type ReceivedReport,
  textOf,
  timeOf,
  UnreadableReport,
} from "./report.ts";
import { find, readSections, type XmlElement } from "./xml.ts";

const LAYOUT = { root: "feedback", sections: ["report_metadata", "policy_published", "record"] };
const MAX_DOMAINS = 3;

/** Parses a report. Returns null if the XML is not a DMARC report. */
export async function readDmarcReport(bytes: Buffer): Promise<ReceivedReport | null> {
  const head = new Map<string, XmlElement>();
  const rows = new Rows();
  let sections = 0;
  const isComplete = await readSections(bytes, LAYOUT, (section) => {
    if (++sections > MAX_XML_RECORDS) throw new UnreadableReport("It has too many records");
    if (section.name === "record") rows.add(rowOf(section));
    else if (!head.has(section.name)) head.set(section.name, section);
  });
  const metadata = head.get("report_metadata");
  if (!metadata) return null;
  if (!isComplete) throw new UnreadableReport("Its XML is cut short");
  return {
    kind: "dmarc",
    domain: nameOf(find(head.get("policy_published"), "domain")?.text),
    organisation: textOf(find(metadata, "org_name")?.text),
    id: textOf(find(metadata, "report_id")?.text),
    begin: timeOf(find(metadata, "date_range", "begin")?.text),
    end: timeOf(find(metadata, "date_range", "end")?.text),
    rows: rows.all(),
  };
}

function rowOf(record: XmlElement): DmarcRow {
  const evaluated = (...path: string[]): string => nameOf(find(record, "row", "policy_evaluated", ...path)?.text);
  const disposition = evaluated("disposition");
  return {
    address: addressOf(find(record, "row", "source_ip")?.text),
    // Drafts before RFC 7489 had "identities".
    author: nameOf(find(find(record, "identifiers") ?? find(record, "identities"), "header_from")?.text),
    spf: methodOf(record, "spf", evaluated("spf") === "pass"),
    dkim: methodOf(record, "dkim", evaluated("dkim") === "pass"),
    disposition: disposition === "quarantine" || disposition === "reject" ? disposition : "none",
    override: evaluated("reason", "type").slice(0, 40),
    count: countOf(find(record, "row", "count")?.text),
  };
}

/** Returns the best of a record's SPF or DKIM results. Alignment is taken from the reporter, and not recomputed. */
function methodOf(record: XmlElement, method: "spf" | "dkim", isAligned: boolean): AuthMethod {
  const checks = (find(record, "auth_results")?.children ?? [])
    .filter(({ name }) => name === method)
    .map((check) => ({ domain: nameOf(find(check, "domain")?.text), result: nameOf(find(check, "result")?.text) }));
  const kinds: [MethodResult, RegExp][] = [
    [isAligned ? "pass" : "unaligned", /^pass$/],
    ["fail", /fail|policy|neutral/],
    ["error", /error/],
    ["none", /^/],
  ];
  for (const [result, pattern] of kinds) {
    const matching = checks.filter((check) => pattern.test(check.result));
    const domains = [...new Set(matching.map(({ domain }) => domain))].filter((domain) => domain !== "");
    if (matching.length > 0 || isAligned) return { result, domains: domains.sort().slice(0, MAX_DOMAINS) };
  }
  return { result: "none", domains: [] };
}

/**
 * Merges equal rows. Beyond `MAX_ROWS`, the smallest lose their address and domains and are merged further, so that the
 * totals stay exact.
 */
class Rows {
  readonly #named = new Map<string, DmarcRow>();
  readonly #nameless = new Map<string, DmarcRow>();

  add(row: DmarcRow): void {
    if (row.count > 0) addTo(this.#named, row);
    if (this.#named.size >= 2 * MAX_ROWS) this.#trim();
  }

  all(): DmarcRow[] {
    this.#trim();
    return [...this.#named.values(), ...this.#nameless.values()];
  }

  #trim(): void {
    const largestFirst = [...this.#named].sort(([, a], [, b]) => b.count - a.count);
    for (const [key, row] of largestFirst.slice(MAX_ROWS)) {
      this.#named.delete(key);
      const spf = { ...row.spf, domains: [] };
      const dkim = { ...row.dkim, domains: [] };
      addTo(this.#nameless, { ...row, address: "", author: "", override: "", spf, dkim });
    }
  }
}

function addTo(rows: Map<string, DmarcRow>, row: DmarcRow): void {
  const key = JSON.stringify({ ...row, count: 0 });
  rows.set(key, { ...row, count: row.count + (rows.get(key)?.count ?? 0) });
}
