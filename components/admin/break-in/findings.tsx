import Link from "next/link";
import type { ReactNode } from "react";
import type { Finding, FindingKind, FindingState, RecordedFinding } from "../../../server/admin/break-in/api.ts";
import { ActionButton, ConfirmButton } from "../../settings/action-buttons.tsx";
import type { ServerAction } from "../../settings/call.ts";
import { Badge, Row, Rows } from "../../settings/rows.tsx";
import { describeActions, describeConditions } from "../../settings/rules/vocabulary.ts";
import { When } from "../../settings/when.tsx";
import { buttonClass } from "../../ui/button.tsx";
import { queuePath, userPath } from "../paths.ts";

export type Decide = ServerAction<{ address: string; items: number[] | "rest"; decision: "restore" | "remove" }>;

const BADGES: Record<FindingState, ReactNode> = {
  off: <Badge tone="warning">Switched off</Badge>,
  restored: <Badge tone="good">Put back</Badge>,
  removed: <Badge>Removed</Badge>,
  ended: <Badge>Ended</Badge>,
  unchanged: null,
};

const LINKS: Partial<Record<FindingKind, { label: string; path(address: string): string }>> = {
  "queued-mail": { label: "Open the queue", path: queuePath },
  "deleted-mail": { label: "Recover mail", path: (address) => `${userPath(address)}/deleted-mail` },
};

interface FindingsProps {
  address: string;
  sections: { title: string; findings: (Finding | RecordedFinding)[] }[];
  decide: Decide;
}

export function Findings({ address, sections, decide }: FindingsProps): ReactNode {
  return sections.map(({ title, findings }) => (
    <div key={title} className="flex flex-col gap-1.5">
      <h3 className="text-[13px] font-medium text-muted">{title}</h3>
      <Rows label={title}>
        {findings.map((finding, at) => (
          <FindingRow
            key={"number" in finding ? finding.number : at}
            address={address}
            finding={finding}
            decide={decide}
          />
        ))}
      </Rows>
    </div>
  ));
}

function FindingRow({
  address,
  finding,
  decide,
}: {
  address: string;
  finding: Finding | RecordedFinding;
  decide: Decide;
}): ReactNode {
  const link = LINKS[finding.kind];
  const title = (
    <>
      <bdi>{finding.title}</bdi> {"state" in finding && "number" in finding && BADGES[finding.state]}
    </>
  );
  const isDecidable =
    "number" in finding && (finding.state === "off" || (finding.state === "unchanged" && finding.kind === "script"));
  return (
    <Row title={title} detail={<Detail finding={finding} />}>
      {isDecidable ? (
        <Decision address={address} finding={finding} decide={decide} />
      ) : (
        link && (
          <Link href={link.path(address)} prefetch={false} className={buttonClass({ size: "small" })}>
            {link.label}
          </Link>
        )
      )}
    </Row>
  );
}

function Detail({ finding: { detail, madeAt, saved } }: { finding: Finding }): ReactNode {
  const isCode = saved?.kind === "script" || saved?.kind === "signature";
  const text =
    saved?.kind === "rule" ? `${describeConditions(saved.rule)}\n${describeActions(saved.rule, [])}` : detail;
  return (
    <>
      {madeAt !== null && (
        <p>
          {saved !== null && "Last changed "}
          <When time={madeAt} />
        </p>
      )}
      {text !== "" && (
        <p className={isCode ? "mt-1 font-mono text-xs whitespace-pre-wrap" : "whitespace-pre-wrap"}>
          {text.trimEnd()}
        </p>
      )}
    </>
  );
}

function Decision({
  address,
  finding,
  decide,
}: {
  address: string;
  finding: RecordedFinding;
  decide: Decide;
}): ReactNode {
  const { number, title, state } = finding;
  const item = { address, items: [number] };
  return (
    <>
      {state === "off" && (
        <ActionButton
          size="small"
          aria-label={`Put back: ${title}`}
          action={decide}
          input={{ ...item, decision: "restore" }}
          done="Put back"
        >
          Put back
        </ActionButton>
      )}
      <ConfirmButton
        label="Remove"
        size="small"
        aria-label={`Remove: ${title}`}
        question="Remove this for good?"
        action={decide}
        input={{ ...item, decision: "remove" }}
        done="Removed"
      >
        {title} cannot be put back afterwards. It stays in this list.
      </ConfirmButton>
    </>
  );
}
