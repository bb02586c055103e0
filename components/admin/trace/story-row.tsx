import clsx from "clsx";
import { ChevronRight } from "lucide-react";
import type { ReactNode } from "react";
import type { Story, StoryStep } from "../../../server/trace/api.ts";
import { renderEach } from "../../message/render-each.tsx";
import { Badge, type Tone } from "../../settings/rows.tsx";
import { When } from "../../settings/when.tsx";
import { OUTCOME_LABELS } from "./outcomes.ts";

const NAMED_RECIPIENTS = 3;
const DOTS: Record<Tone, string> = { plain: "bg-muted", good: "bg-accent", warning: "bg-warning", danger: "bg-danger" };

function drawLine(line: string): ReactNode {
  return <p>{line}</p>;
}

function drawStep({ at, outcome, summary, lines, due }: StoryStep): ReactNode {
  return (
    <li className="flex gap-2.5">
      <span aria-hidden className={clsx("mt-1.5 size-2 shrink-0 rounded-full", DOTS[OUTCOME_LABELS[outcome].tone])} />
      <div className="flex min-w-0 flex-1 flex-col gap-0.5">
        <p className="flex flex-wrap items-baseline justify-between gap-x-4">
          <span className="min-w-0 flex-1 basis-56">{summary}</span>
          <span className="text-[13px] text-muted tabular-nums">
            <When time={at} />
          </span>
        </p>
        <div className="text-[13px] text-muted">
          {renderEach(lines, drawLine)}
          {due && (
            <p>
              {due.label}: <When time={due.at} />
            </p>
          )}
        </div>
      </div>
    </li>
  );
}

function titleOf({ from, sender, steps }: Story): string {
  if (from || sender) return `From ${from || sender}`;
  if (sender === "") return "An automatic message";
  const client = steps[0]?.details.origin?.client;
  return client ? `A connection from ${client}` : "Many refusals";
}

/** One message, which unfolds into each thing that happened to it. */
export function StoryRow({ story, isOpen }: { story: Story; isOpen: boolean }): ReactNode {
  const { at, sender, from, messageId, recipients, outcomes, steps, omitted } = story;
  const unnamed = recipients.length - NAMED_RECIPIENTS;
  return (
    <li>
      <details open={isOpen} className="group wrap-anywhere">
        <summary className="flex cursor-pointer list-none items-start gap-1.5 rounded-lg px-2.5 py-2.5 hover:bg-hover [&::-webkit-details-marker]:hidden">
          <ChevronRight aria-hidden className="mt-0.5 size-4 shrink-0 text-muted group-open:rotate-90" />
          <span className="flex min-w-0 flex-1 flex-col gap-0.5">
            <span className="flex flex-wrap items-center gap-x-2 gap-y-1 font-medium">
              <span className="min-w-0">{titleOf(story)}</span>
              {outcomes.map((outcome) => (
                <Badge key={outcome} tone={OUTCOME_LABELS[outcome].tone}>
                  {OUTCOME_LABELS[outcome].title}
                </Badge>
              ))}
            </span>
            <span className="text-[13px] text-muted">
              <When time={at} />
              {recipients.length > 0 && ` · To ${recipients.slice(0, NAMED_RECIPIENTS).join(", ")}`}
              {unnamed > 0 && ` and ${unnamed} more`}
            </span>
          </span>
        </summary>
        <div className="flex flex-col gap-3 pt-1 pr-3.5 pb-3.5 pl-8">
          <ol aria-label="What happened" className="flex flex-col gap-2.5">
            {renderEach(steps, drawStep)}
          </ol>
          <div className="text-[13px] text-muted empty:hidden">
            {omitted > 0 && <p>{omitted} steps in the middle are left out.</p>}
            {from && sender !== undefined && sender !== from && <p>Envelope sender: {sender || "none"}</p>}
            {messageId && <p>Message-ID: {`<${messageId}>`}</p>}
          </div>
        </div>
      </details>
    </li>
  );
}
