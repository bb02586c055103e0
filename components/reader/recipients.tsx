import { ChevronDown } from "lucide-react";
import { Fragment, type ReactNode } from "react";
import type { Address, ConversationMessage } from "../../server/mail/types.ts";
import { Time } from "../dates/time.tsx";
import { useMailState } from "../mail/context.ts";

const MAX_NAMES = 8;

function AddressLine({ label, addresses }: { label: string; addresses: readonly Address[] }): ReactNode {
  if (addresses.length === 0) return null;
  return (
    <>
      <dt>{label}</dt>
      <dd>
        {addresses.map(({ name, address }, index) => (
          <Fragment key={index}>
            {index > 0 && ", "}
            <bdi className="text-ink">{name || address}</bdi>
            {name && address && <bdi dir="ltr" className="ml-1">{`<${address}>`}</bdi>}
          </Fragment>
        ))}
      </dd>
    </>
  );
}

/** One line of recipients' names, which expands to every address, the full date and the message's mailboxes. */
export function Recipients({ message }: { message: ConversationMessage }): ReactNode {
  const { from, to, cc, bcc, date, subject, mailboxIds } = message;
  const me = useMailState((state) => state.account.address);
  const mailboxNames = useMailState(({ mailboxes }) =>
    mailboxes.flatMap(({ id, name }) => (id !== null && mailboxIds.includes(id) ? [name] : [])).join(", "),
  );
  // U+2068 and U+2069 isolate each name, so that one in a right-to-left script cannot reorder the others.
  const names = [...to, ...cc, ...bcc]
    .slice(0, MAX_NAMES)
    .map(({ name, address }) => (address.toLowerCase() === me ? "me" : `\u2068${name || address}\u2069`));
  return (
    <details className="group/details -mt-1.5 pr-(--gutter) pl-[calc(var(--gutter)+2.75rem)] text-[13px] text-muted">
      <summary className="relative flex w-fit max-w-full list-none items-center gap-1 rounded-sm hover:text-ink [&::-webkit-details-marker]:hidden">
        <span className="truncate">to {names.join(", ") || "undisclosed recipients"}</span>
        <ChevronDown className="size-3.5 shrink-0 group-open/details:rotate-180" />
      </summary>
      <dl className="mt-2 grid grid-cols-[auto_minmax(0,1fr)] gap-x-3 gap-y-1 rounded-lg bg-canvas px-3 py-2.5 wrap-anywhere">
        <AddressLine label="From" addresses={from} />
        <AddressLine label="To" addresses={to} />
        <AddressLine label="Cc" addresses={cc} />
        <AddressLine label="Bcc" addresses={bcc} />
        <dt>Subject</dt>
        <dd className="text-ink">
          <bdi>{subject || "(no subject)"}</bdi>
        </dd>
        <dt>Date</dt>
        <dd className="text-ink">
          <Time time={date} format="full" />
        </dd>
        <dt>Mailbox</dt>
        <dd className="text-ink">{mailboxNames}</dd>
      </dl>
    </details>
  );
}
