import { createDns } from "../../../net/dns.ts";
import type { AuthMethod, ReportSummary, SenderSummary, SummaryOptions } from "../../../reports/api.ts";
import { summarise } from "../../../reports/summary.ts";
import { mailDatabase } from "../../../store/mail-database.ts";
import { table } from "../../output.ts";
import { withStore } from "../../with-store.ts";

/** The lines that `postern domain reports` prints. */
export async function reportLines(domain: string, options: SummaryOptions & { json?: boolean }): Promise<string[]> {
  const summary = await withStore({ mustExist: true }, ({ database, settings }) =>
    summarise({ database: mailDatabase(database), dns: createDns(settings.dnsServers), settings }, domain, options),
  );
  return options.json ? [JSON.stringify(summary, null, 2)] : linesOf(summary, options.reporter);
}

function linesOf(summary: ReportSummary, only: string | undefined): string[] {
  const { domain, firstDay, lastDay, reporters, dmarc, tls } = summary;
  if (reporters.length === 0) {
    return [
      `No reports have come for ${domain}. "postern domain records ${domain}" prints the records that ask for them.`,
    ];
  }
  const counted = (name: string): string => ((only ? name === only : name !== "unauthenticated") ? "yes" : "no");
  return [
    `Reports on ${domain} from ${firstDay} to ${lastDay}`,
    "",
    `DMARC: ${dmarc.passed} passed, ${dmarc.failed} failed`,
    ...table(
      ["DMARC", "ADDRESS", "HOST", "FROM", "MESSAGES", "QUARANTINED", "REJECTED", "SPF", "DKIM"],
      [...dmarc.failing.map((each) => rowOf("fail", each)), ...dmarc.passing.map((each) => rowOf("pass", each))],
      "No mail was reported.",
    ),
    "",
    `TLS: ${tls.passed} succeeded, ${tls.failed} failed`,
    ...table(
      ["FAILURE", "HOST", "SESSIONS", "DETAIL"],
      tls.failures.map(({ kind, host, sessions, detail }) => [kind, host, `${sessions}`, detail]),
      "No failure was described.",
    ),
    "",
    ...table(
      ["REPORTER", "REPORTS", "LAST", "COUNTED"],
      reporters.map(({ name, reports, lastDay: last }) => [name, `${reports}`, last, counted(name)]),
      "",
    ),
  ];
}

function rowOf(result: string, sender: SenderSummary): string[] {
  const { address, hostName, isThisServer, author, messages, quarantined, rejected, spf, dkim } = sender;
  const host = isThisServer ? "this server" : (hostName ?? "");
  const counts = [messages, quarantined, rejected].map(String);
  return [result, address || "others", host, author, ...counts, describe(spf), describe(dkim)];
}

function describe({ result, domains }: AuthMethod): string {
  return domains.length > 0 ? `${result} (${domains.join(", ")})` : result;
}
