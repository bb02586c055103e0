import Link from "next/link";
import type { ReactNode } from "react";
import { QueuedRow } from "../../../components/admin/queued-row.tsx";
import { formatCount } from "../../../components/organise/wording.ts";
import { ActionButton, RefreshButton } from "../../../components/settings/action-buttons.tsx";
import { SettingsPage } from "../../../components/settings/page.tsx";
import { Rows } from "../../../components/settings/rows.tsx";
import { buttonClass } from "../../../components/ui/button.tsx";
import { describeAttempt } from "../../../server/outbound/host-errors.ts";
import type { QueuedMessage } from "../../../server/outbound/queue/admin.ts";
import { services } from "../../../server/runtime/services.ts";
import { adminPage } from "../guard.ts";
import { dropQueued, retryQueued } from "./actions.ts";

const PAGE_SIZE = 50;
const DEPTHS = [
  ["queued", "Being sent"],
  ["deferred", "Waiting to retry"],
  ["held", "Scheduled"],
] as const;

export default async function QueuePage({
  searchParams,
}: {
  searchParams: Promise<{ from?: unknown }>;
}): Promise<ReactNode> {
  await adminPage("/admin/queue");
  const { admin } = services().outbound;
  const asked = Number((await searchParams).from);
  const from = Number.isSafeInteger(asked) ? asked : 0;
  const messages: QueuedMessage[] = [];
  for await (const message of admin.list(from)) if (messages.push(message) > PAGE_SIZE) break;
  const next = messages[PAGE_SIZE];
  const depth = await admin.depth();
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
      <dl className="grid grid-cols-3 divide-x rounded-lg border">
        {DEPTHS.map(([state, title]) => (
          <div key={state} className="flex flex-col justify-between px-3.5 py-2.5">
            <dt className="text-[13px] text-muted">{title}</dt>
            <dd className="text-xl font-semibold tabular-nums">{formatCount(depth[state])}</dd>
          </div>
        ))}
      </dl>
      <Rows label="Queued messages" empty={from > 0 ? "There are no later messages." : "The queue is empty."}>
        {messages.slice(0, PAGE_SIZE).map((message) => (
          <QueuedRow
            key={message.id}
            message={message}
            notes={message.recipients.map(describeAttempt)}
            retry={retryQueued}
            drop={dropQueued}
          />
        ))}
      </Rows>
      {next && (
        <Link href={`/admin/queue?from=${next.id}`} prefetch={false} className={`${buttonClass()} self-end`}>
          Next page
        </Link>
      )}
    </SettingsPage>
  );
}
