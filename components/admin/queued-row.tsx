"use client";

import type { ReactNode } from "react";
import { formatSize } from "../../server/format/sizes.ts";
import type { RecipientState } from "../../server/outbound/api.ts";
import type { QueuedMessage } from "../../server/outbound/queue/admin.ts";
import { ActionButton, DialogButton } from "../settings/action-buttons.tsx";
import { type ServerAction, useCalls } from "../settings/call.ts";
import { CheckField } from "../settings/form.tsx";
import { Badge, Row } from "../settings/rows.tsx";
import { When } from "../settings/when.tsx";

const STATES: Record<RecipientState["state"], ReactNode> = {
  held: <Badge>Scheduled</Badge>,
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

interface QueuedRowProps {
  message: QueuedMessage;
  /** For each recipient, the lines that say how its last attempt went. */
  notes: string[][];
  retry: ServerAction<number>;
  drop: ServerAction<{ id: number; bounce: boolean }>;
}

export function QueuedRow({
  message: { id, sender, size, sendAt, recipients },
  notes,
  retry,
  drop,
}: QueuedRowProps): ReactNode {
  const { submit } = useCalls();
  const detail = (
    <>
      Message {id} · <When time={sendAt} /> · {formatSize(size)}
      <ul className="mt-2 flex flex-col gap-2">
        {recipients.map((recipient, at) => (
          <Recipient key={recipient.address} recipient={recipient} notes={notes[at]} />
        ))}
      </ul>
    </>
  );
  return (
    <Row title={sender === "" ? "An automatic message" : `From ${sender}`} detail={detail}>
      {recipients.some(({ state }) => state === "deferred") && (
        <ActionButton size="small" aria-label={`Retry message ${id}`} action={retry} input={id} done="Trying it again">
          Retry
        </ActionButton>
      )}
      <DialogButton
        label="Drop"
        aria-label={`Drop message ${id}`}
        size="small"
        title="Drop this message?"
        submitLabel="Drop"
        danger
        onSubmit={(field) => submit(drop({ id, bounce: field("bounce") !== "" }), "Message dropped")}
      >
        <p className="text-muted">Those who are still waiting for it will not get it.</p>
        {sender !== "" && <CheckField label="Tell the sender" name="bounce" defaultChecked />}
      </DialogButton>
    </Row>
  );
}
