"use client";

import Link from "next/link";
import type { ReactNode } from "react";
import { formatSize } from "../../../server/format/sizes.ts";
import type { RecipientState } from "../../../server/outbound/api.ts";
import type { QueuedMessage } from "../../../server/outbound/queue/admin.ts";
import { ActionButton, DialogButton } from "../../settings/action-buttons.tsx";
import { useCalls } from "../../settings/call.ts";
import { CheckField } from "../../settings/form.tsx";
import { Badge, Row } from "../../settings/rows.tsx";
import { When } from "../../settings/when.tsx";
import { Checkbox } from "../../ui/checkbox.tsx";
import { queuePath } from "../paths.ts";
import type { QueueActions } from "./queue.ts";

const STATES: Record<RecipientState["state"], ReactNode> = {
  held: <Badge>Scheduled</Badge>,
  "on-hold": <Badge tone="warning">On hold</Badge>,
  queued: <Badge>Being sent</Badge>,
  deferred: <Badge tone="warning">Waiting to retry</Badge>,
  delivered: <Badge tone="good">Delivered</Badge>,
  failed: <Badge tone="danger">Failed</Badge>,
};

function Recipient({ recipient, notes = [] }: { recipient: RecipientState; notes?: string[] }): ReactNode {
  const { address, state, nextAttemptAt } = recipient;
  return (
    <li className="flex flex-col gap-0.5">
      <p className="flex flex-wrap items-center gap-x-2 gap-y-0.5">
        <span className="text-ink">To {address}</span>
        {STATES[state]}
        {nextAttemptAt !== null && (
          <span>
            Due <When time={nextAttemptAt} />
          </span>
        )}
      </p>
      {[...new Set(notes)].map((line) => (
        <p key={line} className="font-mono text-xs">
          {line}
        </p>
      ))}
    </li>
  );
}

const KINDS: Record<QueuedMessage["kind"], string> = {
  submitted: "Sent by",
  forward: "Forwarded by",
  automatic: "Written by the rules of",
  incoming: "Waiting for room in",
};

/** More recipients than this are folded away. */
const SHOWN = 4;

export interface QueueEntry {
  message: QueuedMessage;
  /** For each recipient, the lines that say how its last attempt went. */
  notes: string[][];
  /** Why it is on hold, in words. */
  holdReason: string | null;
}

interface QueuedRowProps extends QueueEntry {
  isPicked: boolean;
  onPick(): void;
  actions: QueueActions;
}

export function QueuedRow({ message, notes, holdReason, isPicked, onPick, actions }: QueuedRowProps): ReactNode {
  const { id, accountAddress, kind, sender, size, sendAt, recipients } = message;
  const { submit } = useCalls();
  const items = recipients.map((recipient, at) => (
    <Recipient key={recipient.address} recipient={recipient} notes={notes[at]} />
  ));
  const title = (
    <span className="flex min-w-0 items-start gap-1">
      <Checkbox label={`Select message ${id}`} checked={isPicked} onClick={onPick} className="-my-1 -ml-1.5 size-7" />
      {sender !== "" ? `From ${sender}` : kind === "submitted" ? "Without a sender" : "An automatic message"}
    </span>
  );
  const detail = (
    <>
      Message {id} · <When time={sendAt} /> · {formatSize(size)}
      {accountAddress !== null && (
        <>
          {` · ${KINDS[kind]} `}
          <Link href={queuePath(accountAddress)} prefetch={false} className="underline hover:text-ink">
            {accountAddress}
          </Link>
        </>
      )}
      {holdReason !== null && <p className="text-warning">{holdReason}</p>}
      <ul className="mt-2 flex flex-col gap-2">{items.slice(0, SHOWN)}</ul>
      {items.length > SHOWN && (
        <details className="mt-2">
          <summary className="cursor-pointer">{items.length - SHOWN} more</summary>
          <ul className="mt-2 flex flex-col gap-2">{items.slice(SHOWN)}</ul>
        </details>
      )}
    </>
  );
  const input = { ids: [id] };
  return (
    <Row title={title} detail={detail}>
      {recipients.some(({ state }) => state === "deferred") && (
        <ActionButton
          size="small"
          aria-label={`Retry message ${id}`}
          action={actions.retry}
          input={input}
          done="Trying it again"
        >
          Retry
        </ActionButton>
      )}
      {holdReason !== null && (
        <ActionButton
          size="small"
          aria-label={`Release message ${id}`}
          action={actions.release}
          input={input}
          done="Message released"
        >
          Release
        </ActionButton>
      )}
      <DialogButton
        label="Drop"
        aria-label={`Drop message ${id}`}
        size="small"
        title="Drop this message?"
        submitLabel="Drop"
        danger
        onSubmit={(field) => submit(actions.drop({ id, bounce: field("bounce") !== "" }), "Message dropped")}
      >
        <p className="text-muted">Those who are still waiting for it will not get it.</p>
        {(sender !== "" || kind === "forward") && <CheckField label="Tell the sender" name="bounce" defaultChecked />}
      </DialogButton>
    </Row>
  );
}
