import type { ReactNode } from "react";
import type { AuthMethod, MethodResult, SenderSummary } from "../../../server/reports/api.ts";
import { counted, formatCount } from "../../organise/wording.ts";
import { Badge, type Tone } from "../../settings/rows.tsx";
import { type Column, Note, Table } from "./table.tsx";

const RESULTS: Record<MethodResult, [label: string, tone: Tone]> = {
  pass: ["Pass", "good"],
  unaligned: ["Not aligned", "warning"],
  fail: ["Fail", "danger"],
  error: ["Error", "warning"],
  none: ["None", "plain"],
};

const COLUMNS: Column[] = [
  { title: "Sender", width: "w-[32%]" },
  { title: "SPF" },
  { title: "DKIM" },
  { title: "Messages", width: "w-40", isNumber: true },
];

function MethodCell({ method: { result, domains } }: { method: AuthMethod }): ReactNode {
  const [label, tone] = RESULTS[result];
  return (
    <>
      <Badge tone={tone}>{label}</Badge>
      {domains.map((domain) => (
        <Note key={domain}>{domain}</Note>
      ))}
    </>
  );
}

function SenderCell({ sender, domain }: { sender: SenderSummary; domain: string }): ReactNode {
  const { address, hostName, isThisServer, author } = sender;
  return (
    <>
      <div className="flex flex-wrap items-center gap-x-2 gap-y-1">
        {address || "Other addresses"}
        {isThisServer && <Badge>This server</Badge>}
      </div>
      {hostName !== null && <Note>{hostName}</Note>}
      {author !== "" && author !== domain && <Note>As {author}</Note>}
    </>
  );
}

/**
 * A sender's number of messages, and how many of them receivers rejected or quarantined. The number that they let
 * through is shown only if the sender passed neither SPF nor DKIM.
 */
function MessagesCell({ sender }: { sender: SenderSummary }): ReactNode {
  const { messages, quarantined, rejected, overrides, spf, dkim } = sender;
  const passes = spf.result === "pass" || dkim.result === "pass";
  const fates = { rejected, quarantined, "let through": passes ? 0 : messages - quarantined - rejected };
  return (
    <>
      {formatCount(messages)}
      {Object.entries(fates).map(
        ([fate, count]) => count > 0 && <Note key={fate}>{`${formatCount(count)} ${fate}`}</Note>,
      )}
      {overrides.length > 0 && <Note>({overrides.join(", ").replaceAll("_", " ")})</Note>}
    </>
  );
}

interface SendersProps {
  label: string;
  senders: SenderSummary[];
  /** The messages of all such senders, listed or not. */
  total: number;
  /** In ASCII, as reports write it. */
  domain: string;
}

export function Senders({ label, senders, total, domain }: SendersProps): ReactNode {
  const unlisted = senders.reduce((rest, { messages }) => rest - messages, total);
  const rows = senders.map((sender) => ({
    key: JSON.stringify([sender.address, sender.author, sender.spf, sender.dkim]),
    cells: [
      <SenderCell key="sender" sender={sender} domain={domain} />,
      <MethodCell key="spf" method={sender.spf} />,
      <MethodCell key="dkim" method={sender.dkim} />,
      <MessagesCell key="messages" sender={sender} />,
    ],
  }));
  return (
    <>
      <Table label={label} columns={COLUMNS} rows={rows} />
      {unlisted > 0 && (
        <p className="text-[13px] text-muted">And {counted(unlisted, "message")} from smaller senders.</p>
      )}
    </>
  );
}
