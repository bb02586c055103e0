/** TLS reports (RFC 8460 §4.4). */
import { valueCounter } from "../../base/json-values.ts";
import { decodeCharset } from "../../mime/encoding/charset.ts";
import type { TlsFailure } from "../api.ts";
import { MAX_FILES, MAX_JSON_SIZE, MAX_JSON_VALUES, MAX_ROWS } from "../limits.ts";
import { countOf, nameOf, type ReceivedReport, textOf, timeOf, UnreadableReport } from "./report.ts";

const POLICY_TYPES = ["sts", "tlsa", "no-policy-found"];

/** Returns one report for each policy domain in the file, or none if the JSON is not a TLS report. */
export function readTlsReports(bytes: Buffer): ReceivedReport[] {
  if (bytes.length > MAX_JSON_SIZE || valueCounter()(bytes) > MAX_JSON_VALUES) {
    throw new UnreadableReport("Its JSON is too large");
  }
  const json = parseJson(decodeCharset(bytes));
  const byDomain = new Map<string, unknown[]>();
  for (const entry of listOf(at(json, "policies"))) {
    const domain = nameOf(at(entry, "policy", "policy-domain"));
    if (!byDomain.has(domain) && byDomain.size < MAX_FILES) byDomain.set(domain, []);
    byDomain.get(domain)?.push(entry);
  }
  return [...byDomain].map(([domain, entries]) => ({
    kind: "tls",
    domain,
    organisation: textOf(at(json, "organization-name")),
    id: textOf(at(json, "report-id")),
    begin: timeOf(at(json, "date-range", "start-datetime")),
    end: timeOf(at(json, "date-range", "end-datetime")),
    rows: [
      ...entries.slice(0, MAX_ROWS).map((entry) => ({
        policy: POLICY_TYPES.find((type) => type === nameOf(at(entry, "policy", "policy-type"))) ?? "other",
        passed: countOf(at(entry, "summary", "total-successful-session-count")),
        failed: countOf(at(entry, "summary", "total-failure-session-count")),
      })),
      ...failuresOf(entries.flatMap((entry) => listOf(at(entry, "failure-details")))),
    ],
  }));
}

/** Merges failures that differ only in the sender's IP address, which is of no use to the receiving domain. */
function failuresOf(details: readonly unknown[]): TlsFailure[] {
  const failures = new Map<string, TlsFailure>();
  for (const each of details) {
    const kind = nameOf(at(each, "result-type")).slice(0, 40);
    const host = nameOf(at(each, "receiving-mx-hostname"));
    const detail = textOf(at(each, "failure-reason-code"), 200);
    const key = [kind, host, detail].join("\n");
    const sessions = countOf(at(each, "failed-session-count")) + (failures.get(key)?.sessions ?? 0);
    if (sessions > 0) failures.set(key, { kind, host, detail, sessions });
  }
  return [...failures.values()].sort((a, b) => b.sessions - a.sessions).slice(0, MAX_ROWS);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new UnreadableReport("Its JSON is malformed");
  }
}

function at(value: unknown, ...path: string[]): unknown {
  return path.reduce((parent, name) => (parent as Record<string, unknown> | null | undefined)?.[name], value);
}

/** Reads an array. Some reporters write a single item without the array around it. */
function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : value ? [value] : [];
}
