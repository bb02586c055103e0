import clsx from "clsx";
import { ChartColumn } from "lucide-react";
import Link from "next/link";
import type { ReactNode } from "react";
import type { DomainRecord } from "../../../server/domains/api.ts";
import type { ReportSummary, SummaryOptions } from "../../../server/reports/api.ts";
import { counted } from "../../organise/wording.ts";
import { CopyList } from "../../settings/copy.tsx";
import { Section } from "../../settings/page.tsx";
import { Badge, Callout, Row, Rows } from "../../settings/rows.tsx";
import { EmptyState } from "../../ui/empty-state.tsx";
import { LinkRow } from "../link-row.tsx";
import { domainPath } from "../paths.ts";
import { DayChart } from "./day-chart.tsx";
import { Senders } from "./senders.tsx";
import { TlsTables } from "./tls.tsx";
import { fullDay, UNAUTHENTICATED } from "./wording.ts";

export const PERIODS = [7, 30, 90];

function pathOf(domain: string, { days, reporter }: SummaryOptions): string {
  return `${domainPath(domain)}/reports?${new URLSearchParams({ days: `${days}`, ...(reporter && { reporter }) })}`;
}

export function PeriodLinks({ domain, view }: { domain: string; view: SummaryOptions }): ReactNode {
  return (
    <nav aria-label="Period" className="flex gap-0.5 rounded-lg border p-0.5">
      {PERIODS.map((days) => (
        <Link
          key={days}
          href={pathOf(domain, { ...view, days })}
          prefetch={false}
          aria-current={days === view.days ? "true" : undefined}
          className={clsx(
            "rounded-md px-3 py-1",
            days === view.days ? "bg-accent-soft font-medium text-accent" : "text-muted hover:bg-hover",
          )}
        >
          {days} days
        </Link>
      ))}
    </nav>
  );
}

function RecordsToPublish({ records }: { records: DomainRecord[] }): ReactNode {
  if (records.length === 0) return null;
  return (
    <Rows label="Records that ask for reports">
      {records.map(({ name, type, value }) => (
        <li key={name} className="flex flex-col gap-1.5 px-3.5 py-2.5">
          <p className="font-medium">{type} record</p>
          <CopyList
            of={`the ${type} record ${name}`}
            lines={[
              { label: "Name", value: name },
              { label: "Value", value },
            ]}
          />
        </li>
      ))}
    </Rows>
  );
}

/** Says which reports the page counts, unless it is all of them. */
function ReporterNotice({
  summary: { domain, reporters },
  view,
}: {
  summary: ReportSummary;
  view: SummaryOptions;
}): ReactNode {
  const link = (label: string, reporter?: string): ReactNode => (
    <Link href={pathOf(domain, { ...view, reporter })} prefetch={false} className="rounded-sm font-medium underline">
      {label}
    </Link>
  );
  if (view.reporter !== undefined) {
    const isDoubtful = view.reporter === UNAUTHENTICATED;
    return (
      <Callout tone={isDoubtful ? "warning" : "plain"} action={link("Show all authenticated reports")}>
        {isDoubtful
          ? "These reports are from senders that were not authenticated. Anybody could have made them up."
          : `These are only the reports from ${view.reporter}.`}
      </Callout>
    );
  }
  const doubtful = reporters.find(({ name }) => name === UNAUTHENTICATED);
  return (
    doubtful && (
      <Callout tone="plain" action={link("Show unauthenticated reports", UNAUTHENTICATED)}>
        Not counted here: {counted(doubtful.reports, "report")} whose sender was not authenticated.
      </Callout>
    )
  );
}

interface DomainReportsProps {
  summary: ReportSummary;
  view: SummaryOptions;
  /** All that the domain should publish. */
  records: DomainRecord[];
  asciiDomain: string;
}

export function DomainReports({ summary, view, records, asciiDomain }: DomainReportsProps): ReactNode {
  const { domain, reporters, dmarc, tls } = summary;
  const recordsAt = (prefix: string): DomainRecord[] => records.filter(({ name }) => name.startsWith(prefix));
  const [dmarcRecords, tlsRecords] = [recordsAt("_dmarc."), recordsAt("_smtp._tls.")];
  if (reporters.length === 0) {
    return (
      <div className="flex flex-col border-t pt-12">
        <EmptyState icon={ChartColumn} title="No reports yet">
          Publish these records, or add the rua tag to those that you have. The first reports come a day or two after
          the domain has sent mail.
        </EmptyState>
        <RecordsToPublish records={[...dmarcRecords, ...tlsRecords]} />
      </div>
    );
  }
  const nothing = (kind: string, asking: DomainRecord[]): ReactNode => (
    <>
      <p className="text-muted">
        No {kind} report is counted for these days.{asking.length > 0 && " This record asks for them:"}
      </p>
      <RecordsToPublish records={asking} />
    </>
  );
  return (
    <>
      <ReporterNotice summary={summary} view={view} />
      <Section
        wide
        title="Mail in the domain's name"
        description="A message passes DMARC if SPF or DKIM passes for the domain in its From."
      >
        {dmarc.passed + dmarc.failed > 0 ? (
          <DayChart tally={dmarc} noun="message" passedLabel="Passed" />
        ) : (
          nothing("DMARC", dmarcRecords)
        )}
      </Section>
      {dmarc.failed > 0 && (
        <Section
          wide
          title="Senders that fail"
          description="If one is yours, add it to the SPF record or have it sign for this domain. “Not aligned” means that it authenticates only as another domain. The rest are forwarders or forgers."
        >
          <Senders label="Senders that fail" senders={dmarc.failing} total={dmarc.failed} domain={asciiDomain} />
        </Section>
      )}
      {dmarc.passed > 0 && (
        <Section
          wide
          title="Senders that pass"
          description="One of the two checks is enough. Forwarded mail passes by DKIM alone."
        >
          <Senders label="Senders that pass" senders={dmarc.passing} total={dmarc.passed} domain={asciiDomain} />
        </Section>
      )}
      <Section
        wide
        title="TLS on the way here"
        description="How other servers fared in encrypting their sessions with this domain."
      >
        {tls.passed + tls.failed > 0 && <DayChart tally={tls} noun="session" passedLabel="Succeeded" />}
        {tls.policies.length > 0 ? <TlsTables tls={tls} /> : nothing("TLS", tlsRecords)}
      </Section>
      <Section
        wide
        title="Who reported"
        description="Authentication shows who mailed a report, not that it is true. Choose a reporter to see only its figures."
      >
        <Rows label="Reporters">
          {reporters.map(({ name, reports, lastDay }) => {
            const title = name === UNAUTHENTICATED ? "Unauthenticated senders" : name;
            const detail = `${counted(reports, "report")}, up to ${fullDay(lastDay)}`;
            return name === view.reporter ? (
              <Row key={name} title={title} detail={detail}>
                <Badge tone="good">Shown</Badge>
              </Row>
            ) : (
              <LinkRow key={name} href={pathOf(domain, { ...view, reporter: name })} title={title} detail={detail} />
            );
          })}
        </Rows>
      </Section>
    </>
  );
}
