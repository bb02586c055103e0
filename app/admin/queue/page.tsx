import Link from "next/link";
import type { ReactNode } from "react";
import { AccountsOnHold } from "../../../components/admin/queue/accounts-on-hold.tsx";
import { QueueFilter } from "../../../components/admin/queue/queue-filter.tsx";
import { QueueList } from "../../../components/admin/queue/queue-list.tsx";
import { formatCount } from "../../../components/organise/wording.ts";
import { ActionButton, RefreshButton } from "../../../components/settings/action-buttons.tsx";
import { SettingsPage } from "../../../components/settings/page.tsx";
import { Callout } from "../../../components/settings/rows.tsx";
import { buttonClass } from "../../../components/ui/button.tsx";
import { isPosternError } from "../../../server/base/errors.ts";
import type { QueuedMessage } from "../../../server/outbound/queue/admin.ts";
import { describeAttempt, HOLD_REASONS } from "../../../server/outbound/queue/describe.ts";
import type { QueueSelection } from "../../../server/outbound/queue/selection.ts";
import { services } from "../../../server/runtime/services.ts";
import { adminPage } from "../guard.ts";
import { dropQueued, dropSelected, holdQueued, releaseQueued, retryQueued } from "./actions.ts";

const PAGE_SIZE = 50;
const DEPTHS = [
  ["queued", "Being sent"],
  ["deferred", "Waiting to retry"],
  ["held", "Scheduled"],
  ["on-hold", "On hold"],
] as const;

const ACTIONS = { retry: retryQueued, hold: holdQueued, release: releaseQueued, drop: dropQueued, dropSelected };

type Query = Record<string, unknown>;

/** The parts of the filter that are filled in. */
function filterIn(query: Query): Record<string, string> {
  const filled = ["account", "sender", "domain", "onHold"].flatMap((name) => {
    const value = query[name];
    return typeof value === "string" && value.trim() !== "" ? [[name, value.trim()]] : [];
  });
  return Object.fromEntries(filled);
}

/** Reads a page of the queue plus one message, which tells where the next page starts. */
async function find(
  selection: QueueSelection,
  from: number,
): Promise<{ messages: QueuedMessage[]; total: number; problem?: string }> {
  const { admin } = services().outbound;
  const messages: QueuedMessage[] = [];
  try {
    for await (const message of admin.list(selection, from)) if (messages.push(message) > PAGE_SIZE) break;
    return { messages, total: await admin.count(selection) };
  } catch (error) {
    if (!isPosternError(error, "invalid") && !isPosternError(error, "not-found")) throw error;
    return { messages, total: 0, problem: error.message };
  }
}

export default async function QueuePage({ searchParams }: { searchParams: Promise<Query> }): Promise<ReactNode> {
  await adminPage("/admin/queue");
  const { admin } = services().outbound;
  const query = await searchParams;
  const from = Number.isSafeInteger(Number(query.from)) ? Number(query.from) : 0;
  const filter = filterIn(query);
  const isFiltered = Object.keys(filter).length > 0;
  const selection = { ...filter, onHold: filter.onHold !== undefined };
  const [{ messages, total, problem }, depth, onHold] = await Promise.all([
    find(selection, from),
    admin.depth(),
    admin.accountsOnHold(),
  ]);
  const next = messages[PAGE_SIZE];
  const entries = messages.slice(0, PAGE_SIZE).map((message) => ({
    message,
    notes: message.recipients.map(describeAttempt),
    holdReason: message.hold && HOLD_REASONS[message.hold],
  }));
  return (
    <SettingsPage
      title="Queue"
      intro="Mail that has yet to reach the next server, oldest first. The figures count a message once for each destination."
      actions={
        <>
          <RefreshButton label="Refresh" busyLabel="Refreshing…" />
          {depth.deferred > 0 && (
            <ActionButton action={retryQueued} input="all" done="Trying them all again">
              Retry all
            </ActionButton>
          )}
        </>
      }
    >
      <dl className="grid grid-cols-4 divide-x rounded-lg border">
        {DEPTHS.map(([state, title]) => (
          <div key={state} className="flex flex-col justify-between px-3.5 py-2.5 max-md:px-2.5">
            <dt className="text-[13px] text-muted">{title}</dt>
            <dd className="text-xl font-semibold tabular-nums">{formatCount(depth[state])}</dd>
          </div>
        ))}
      </dl>
      <AccountsOnHold accounts={onHold} release={releaseQueued} />
      {(isFiltered || messages.length > 0) && <QueueFilter key={JSON.stringify(filter)} selection={selection} />}
      {problem !== undefined && <Callout tone="danger">{problem}</Callout>}
      <QueueList
        entries={entries}
        empty={from > 0 ? "There are no later messages." : isFiltered ? "No message matches." : "The queue is empty."}
        filtered={isFiltered ? { selection, messages: total } : null}
        actions={ACTIONS}
      />
      {next && (
        <Link
          href={`/admin/queue?${new URLSearchParams({ ...filter, from: String(next.id) })}`}
          prefetch={false}
          className={`${buttonClass()} self-end`}
        >
          Next page
        </Link>
      )}
    </SettingsPage>
  );
}
