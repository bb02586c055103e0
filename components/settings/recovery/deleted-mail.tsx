"use client";

import Link from "next/link";
import { type ReactNode, useState } from "react";
import { counted, formatCount } from "../../../server/format/counts.ts";
import { describeErasing, describeMail, describeRecovery } from "../../../server/format/recovery.ts";
import { formatSize } from "../../../server/format/sizes.ts";
import type { Recoverable, RecoverableMessage, RecoveryFilter } from "../../../server/store/recovery/api.ts";
import { buttonClass } from "../../ui/button.tsx";
import { Badge, Rows } from "../rows.tsx";
import { When } from "../when.tsx";
import { EraseButton, RecoverButton, type RecoveryActions } from "./buttons.tsx";
import { FilterForm } from "./filter-form.tsx";
import { type DeletedMailQuery, isFiltered, PAGE_SIZE, urlWith } from "./query.ts";

const MAX_MAILBOXES_SHOWN = 30;

interface DeletedMailProps extends RecoveryActions {
  /** The address of the account that owns the mail. */
  address: string;
  path: string;
  query: DeletedMailQuery;
  filter: RecoveryFilter;
  found: Recoverable;
  /** When `found` was read. */
  foundAt: number;
  /** Shown instead of the list of messages. */
  instead?: ReactNode;
}

/** The list of deleted mail, with controls to search, select, recover and erase it. */
export function DeletedMail(props: DeletedMailProps): ReactNode {
  const { address, path, query, filter, found, foundAt, instead, recover, erase } = props;
  const [selected, setSelected] = useState<readonly string[]>([]);
  const ids = found.messages.map(({ id }) => id).filter((id) => selected.includes(id));
  const isEmpty = found.mailboxes.length === 0;
  const form = <FilterForm path={path} query={query} mailboxes={found.mailboxes.map(({ name }) => name)} />;
  if (isEmpty) {
    const empty = isFiltered(query) ? "No deleted mail matches." : "There is no deleted mail to bring back.";
    return (
      <>
        {form}
        <Rows label="Deleted messages" empty={empty}>
          {[]}
        </Rows>
      </>
    );
  }

  const what = ids.length > 0 ? describeMail(ids.length, 0) : describeRecovery(found);
  const scope = ids.length > 0 ? "selected" : "all";
  const chosen = ids.length > 0 ? { ids } : filter;
  const toggle = (id: string): void =>
    setSelected(ids.includes(id) ? ids.filter((other) => other !== id) : [...ids, id]);
  return (
    <>
      {form}
      <div className="mt-3 flex flex-wrap items-center gap-2">
        <p aria-live="polite" className="grow font-medium tabular-nums">
          {what}{" "}
          <span className="font-normal text-muted">{ids.length > 0 ? "selected" : `· ${formatSize(found.size)}`}</span>
        </p>
        <div className="flex gap-2">
          {/* `until` spares mail that was deleted after this page was rendered, which the user has not seen. */}
          {erase && (
            <EraseButton
              {...{ address, erase }}
              what={ids.length > 0 ? what : describeErasing(found, filter)}
              label={`Erase ${scope}`}
              filter={{ ...chosen, until: foundAt + 1 }}
            />
          )}
          <RecoverButton {...{ address, what, recover }} label={`Bring back ${scope}`} filter={chosen} />
        </div>
      </div>
      <Mailboxes path={path} query={query} found={found} />
      {instead ??
        (found.total > 0 && (
          <>
            <Rows label="Deleted messages" empty="There are no messages on this page.">
              {found.messages.map((message) => (
                <MessageRow key={message.id} message={message} selected={ids.includes(message.id)} onToggle={toggle} />
              ))}
            </Rows>
            <Pages path={path} query={query} total={found.total} />
          </>
        ))}
    </>
  );
}

function Mailboxes({
  path,
  query,
  found: { mailboxes },
}: Pick<DeletedMailProps, "path" | "query" | "found">): ReactNode {
  return (
    <ul aria-label="Mailboxes" className="flex flex-wrap items-center gap-1.5 text-[13px]">
      {mailboxes.slice(0, MAX_MAILBOXES_SHOWN).map(({ name, wasDeleted, messages }) => (
        <li key={name} className="max-w-full">
          <Link
            href={urlWith(path, query, { mailbox: name })}
            prefetch={false}
            title={`${name}: ${counted(messages, "message")}`}
            className="flex h-7 items-center gap-1.5 rounded-md border px-2 hover:bg-hover"
          >
            <bdi className="truncate">{name}</bdi>
            <span className="text-muted tabular-nums">{formatCount(messages)}</span>
            {wasDeleted && <Badge tone="warning">Deleted mailbox</Badge>}
          </Link>
        </li>
      ))}
      {mailboxes.length > MAX_MAILBOXES_SHOWN && (
        <li className="text-muted">and {formatCount(mailboxes.length - MAX_MAILBOXES_SHOWN)} more</li>
      )}
    </ul>
  );
}

interface MessageRowProps {
  message: RecoverableMessage;
  selected: boolean;
  onToggle(id: string): void;
}

function MessageRow({ message, selected, onToggle }: MessageRowProps): ReactNode {
  const { id, from, subject, mailbox, receivedAt, expungedAt } = message;
  return (
    <li>
      <label className="flex cursor-pointer items-center gap-3 px-3.5 py-2.5 hover:bg-hover">
        <input type="checkbox" checked={selected} onChange={() => onToggle(id)} className="size-4 shrink-0" />
        <span className="grid min-w-0 grow gap-x-4 gap-y-0.5 md:grid-cols-[minmax(0,1fr)_auto] max-md:grid-cols-1">
          <span className="truncate font-medium">
            <bdi>{subject || "(no subject)"}</bdi>
          </span>
          <span className="text-[13px] text-muted tabular-nums max-md:order-last md:text-right">
            Deleted <When time={expungedAt} />
          </span>
          <span className="truncate text-[13px] text-muted">
            <bdi title={from?.address}>{from?.name || from?.address || "Unknown sender"}</bdi> ·{" "}
            <When time={receivedAt} />
          </span>
          <span className="truncate text-[13px] text-muted md:max-w-56 md:justify-self-end">
            <bdi>{mailbox}</bdi>
          </span>
        </span>
      </label>
    </li>
  );
}

function Pages({ path, query, total }: { path: string; query: DeletedMailQuery; total: number }): ReactNode {
  const page = Number(query.page || 1);
  const last = Math.ceil(total / PAGE_SIZE);
  if (page === 1 && last === 1) return null;
  const pageLink = (text: string, to: number): ReactNode => (
    <Link href={urlWith(path, query, { page: String(to) })} prefetch={false} className={buttonClass()}>
      {text}
    </Link>
  );
  return (
    <div className="flex justify-end gap-2">
      {page > 1 && pageLink("Previous page", Math.min(page - 1, last))}
      {page < last && pageLink("Next page", page + 1)}
    </div>
  );
}
