import clsx from "clsx";
import type { ReactNode } from "react";
import type { CheckedRecord, DomainRecord, RecordPurpose, RecordStatus } from "../../server/domains/api.ts";
import { counted } from "../organise/wording.ts";
import { CopyList } from "../settings/copy.tsx";
import { Section } from "../settings/page.tsx";
import { Badge, Callout, Rows, type Tone } from "../settings/rows.tsx";

/** A record has no status until DNS has answered. */
type Shown = CheckedRecord | (DomainRecord & { status?: undefined; detail?: undefined });

const PURPOSES: Record<RecordPurpose, [title: string, description: string]> = {
  mx: ["MX", "Sends the domain's mail to this server."],
  spf: [
    "SPF",
    "Says that this server may send for the domain. A record for the server's own name is optional, and vouches for bounces.",
  ],
  dkim: ["DKIM", "The keys by which others check the signature on your mail."],
  dmarc: ["DMARC", "Tells others to distrust mail that passes neither SPF nor DKIM."],
  "mta-sts": ["MTA-STS", "Optional. Makes other servers insist on encryption."],
  "tls-rpt": ["TLS-RPT", "Optional. Asks other servers to report when encryption fails."],
  autoconfig: ["Automatic setup", "Optional. Lets Thunderbird and Outlook find their settings."],
  srv: ["SRV", "Optional. Lets other mail apps find their settings."],
};

const STATUSES: Record<RecordStatus["status"], string> = {
  ok: "Published",
  missing: "Missing",
  wrong: "Wrong",
  unknown: "No answer",
};

function toneOf({ status, required }: Shown): Tone {
  if (status === undefined) return "plain";
  if (status === "ok") return "good";
  return required && status !== "unknown" ? "danger" : "warning";
}

function Summary({ records }: { records: Shown[] }): ReactNode {
  if (records.some(({ status }) => status === undefined)) return <Callout tone="plain">Checking DNS…</Callout>;
  const open = records.filter(({ status }) => status !== "ok");
  const faults = open.filter((record) => toneOf(record) === "danger").length;
  if (faults > 0) {
    return (
      <Callout tone="danger">
        {counted(faults, "required record")} {faults === 1 ? "is" : "are"} missing or wrong, so mail may be lost or
        taken for junk. A change can take a few hours to show.
      </Callout>
    );
  }
  if (open.some(({ required }) => required)) {
    return <Callout tone="warning">DNS gave no answer for some required records. Check again in a moment.</Callout>;
  }
  return (
    <Callout tone="good">
      {open.length === 0
        ? "Every record is published."
        : `The required records are published. That leaves ${counted(open.length, "optional one")}.`}
    </Callout>
  );
}

export function RecordRow({ record }: { record: Shown }): ReactNode {
  const { type, name, value, status, detail, rotation } = record;
  const lines = [
    { label: "Name", value: name },
    { label: "Value", value },
  ];
  return (
    <li className="flex flex-col gap-1.5 px-3.5 py-2.5">
      <p className="flex items-center justify-between font-medium">
        {type} record{rotation?.role === "retired" && " of an old key"}
        <Badge tone={toneOf(record)}>{status === undefined ? "Checking" : STATUSES[status]}</Badge>
      </p>
      <CopyList of={`the ${type} record ${name}`} lines={lines} />
      {detail !== undefined && (
        <p className={clsx("text-[13px] wrap-anywhere", status === "ok" ? "text-warning" : "text-muted")}>{detail}</p>
      )}
      {rotation?.role === "retired" && (
        <p className="text-[13px] text-muted">
          Keep it until {rotation.removableOn}, then remove it. Mail that its key signed may still be on its way.
        </p>
      )}
    </li>
  );
}

/** The records of keys that wait to sign are left out, since they are shown with the steps of their rotation. */
export function DnsRecords({ records: all }: { records: Shown[] }): ReactNode {
  const records = all.filter(({ rotation }) => rotation?.role !== "pending");
  return (
    <>
      <Summary records={records} />
      {Object.entries(PURPOSES).map(([purpose, [title, description]]) => {
        const group = records.filter((record) => record.purpose === purpose);
        if (group.length === 0) return null;
        return (
          <Section key={purpose} title={title} description={description}>
            <Rows label={`${title} records`}>
              {group.map((record) => (
                <RecordRow key={record.name} record={record} />
              ))}
            </Rows>
          </Section>
        );
      })}
    </>
  );
}
