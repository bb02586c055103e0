"use client";

import { type ReactNode, useState } from "react";
import { counted } from "../../../server/format/counts.ts";
import { ActionButton, DialogButton } from "../../settings/action-buttons.tsx";
import { useCalls } from "../../settings/call.ts";
import { CheckField } from "../../settings/form.tsx";
import { Rows } from "../../settings/rows.tsx";
import type { QueueActions, Selection } from "./queue.ts";
import { QueuedRow, type QueueEntry } from "./queued-row.tsx";

interface QueueListProps {
  entries: QueueEntry[];
  empty: string;
  /** The page's filter, with how many messages it matches on all pages. Null without a filter. */
  filtered: { selection: Selection; messages: number } | null;
  actions: QueueActions;
}

/** The buttons above the list work on the ticked messages, or else on all that match the filter. */
export function QueueList({ entries, empty, filtered, actions }: QueueListProps): ReactNode {
  const [ticked, setTicked] = useState<readonly number[]>([]);
  const ids = entries.map(({ message }): number => message.id).filter((id) => ticked.includes(id));
  const toggle = (id: number): void => setTicked(ids.includes(id) ? ids.filter((one) => one !== id) : [...ids, id]);
  return (
    <div className="flex flex-col gap-3">
      {ids.length > 0 ? (
        <Toolbar
          what={`${counted(ids.length, "message")} selected`}
          selection={{ ...filtered?.selection, ids }}
          actions={actions}
        />
      ) : filtered && filtered.messages > 0 ? (
        <Toolbar
          what={`${counted(filtered.messages, "message")} found`}
          selection={filtered.selection}
          actions={actions}
        />
      ) : (
        entries.length > 0 && (
          <p className="flex min-h-8 items-center text-muted">Filter or select messages to work on several at once.</p>
        )
      )}
      <Rows label="Queued messages" empty={empty}>
        {entries.map((entry) => (
          <QueuedRow
            key={entry.message.id}
            {...entry}
            isPicked={ids.includes(entry.message.id)}
            onPick={() => toggle(entry.message.id)}
            actions={actions}
          />
        ))}
      </Rows>
    </div>
  );
}

function Toolbar({
  what,
  selection,
  actions,
}: {
  what: string;
  selection: Selection;
  actions: QueueActions;
}): ReactNode {
  const { submit } = useCalls();
  return (
    <fieldset aria-label="Several messages" className="flex min-h-8 flex-wrap items-center gap-1.5">
      <p className="grow font-medium max-sm:basis-full">{what}</p>
      <ActionButton size="small" action={actions.retry} input={selection} done="Trying them again">
        Retry
      </ActionButton>
      <ActionButton size="small" action={actions.hold} input={selection} done="Put on hold">
        Hold
      </ActionButton>
      <ActionButton size="small" action={actions.release} input={selection} done="Released">
        Release
      </ActionButton>
      <DialogButton
        label="Drop"
        size="small"
        title={`Drop the ${what}?`}
        submitLabel="Drop"
        danger
        onSubmit={(field) =>
          submit(actions.dropSelected({ selection, tell: field("tell") !== "" }), "Messages dropped")
        }
      >
        <p className="text-muted">Those who are still waiting for them will not get them. Nothing is bounced.</p>
        <CheckField label="Send each account one notice" name="tell" defaultChecked />
      </DialogButton>
    </fieldset>
  );
}
