import clsx from "clsx";
import { BellOff, Clock, type LucideIcon, Paperclip, Reply } from "lucide-react";
import { Fragment, type ReactNode } from "react";
import type { Row } from "../../server/mail/types.ts";
import { Time } from "../dates/time.tsx";
import { useMailState } from "../mail/context.ts";
import { Chip } from "../mailboxes/label-marks.tsx";
import { Highlighted } from "../search/highlighted.tsx";
import { shownSharer } from "../sharing/access.ts";
import { participantNames } from "./participants.ts";

const MAX_LABELS = 2;

function Participants({ row }: { row: Row }): ReactNode {
  return (
    <span className="flex min-w-0 items-baseline gap-1.5 @3xl:w-44 @3xl:shrink-0">
      <span className="truncate">
        {row.showsRecipients && <span className="text-muted">To: </span>}
        {participantNames(row).map(({ key, name, unread }, index) => (
          <Fragment key={key}>
            {index > 0 && ", "}
            <bdi className={clsx(unread && "font-semibold")}>{name}</bdi>
          </Fragment>
        ))}
      </span>
      {row.draft && <span className="text-[13px] text-danger">Draft</span>}
      {row.count > 1 && (
        <span className="text-xs text-muted tabular-nums">
          {row.count}
          <span className="sr-only"> messages</span>
        </span>
      )}
    </span>
  );
}

/** The row's labels. In a view that is not a mailbox, such as a search, it also shows which mailbox the mail is in. */
function Chips({ row }: { row: Row }): ReactNode {
  const mailboxName = useMailState((state) => {
    if (state.view.kind === "mailbox") return undefined;
    const { mailboxes } = shownSharer(state) ?? state;
    const holding = mailboxes.filter(({ id }) => id !== null && row.mailboxIds.includes(id));
    return (holding.find(({ role }) => role !== "sent" && role !== "drafts") ?? holding[0])?.name;
  });
  if (mailboxName === undefined && row.labels.length === 0) return null;
  return (
    <span className="ml-auto flex max-w-1/2 shrink-0 items-center gap-1 @3xl:order-first @3xl:ml-0">
      {row.labels.slice(0, MAX_LABELS).map(({ keyword, name, color }) => (
        <Chip key={keyword} color={color}>
          <bdi className="truncate">{name}</bdi>
        </Chip>
      ))}
      {row.labels.length > MAX_LABELS && <span className="text-xs text-muted">+{row.labels.length - MAX_LABELS}</span>}
      {mailboxName !== undefined && (
        <Chip>
          <bdi className="truncate">{mailboxName}</bdi>
        </Chip>
      )}
    </span>
  );
}

function Mark({ icon: Icon, label }: { icon: LucideIcon; label: string }): ReactNode {
  return <Icon role="img" aria-label={label} className="size-3.5" />;
}

function MarksAndDate({ row }: { row: Row }): ReactNode {
  return (
    <span className="col-start-2 row-start-1 flex shrink-0 items-center justify-end gap-1.5 text-xs text-muted tabular-nums @3xl:min-w-28">
      {row.muted && <Mark icon={BellOff} label="Muted" />}
      {row.answered && <Mark icon={Reply} label="Answered" />}
      {row.hasAttachment && <Mark icon={Paperclip} label="Has attachment" />}
      {row.snoozedUntil === null ? (
        <Time time={row.date} format="short" className={clsx(row.unread && "font-semibold text-ink")} />
      ) : (
        <>
          <Mark icon={Clock} label="Snoozed until" />
          <Time time={row.snoozedUntil} format="medium" />
        </>
      )}
    </span>
  );
}

/** The text of a row: three lines in a narrow pane, and one in a wide pane. */
export function RowSummary({ row }: { row: Row }): ReactNode {
  return (
    <span className="grid h-full grid-cols-[minmax(0,1fr)_auto] content-center items-center gap-x-3 pr-3.5 pl-11 @3xl:flex @3xl:pl-20">
      {row.unread && (
        <span
          role="img"
          aria-label="Unread"
          className="absolute top-[34px] left-[18px] size-2 rounded-full bg-accent @3xl:top-4 @3xl:left-[66px]"
        />
      )}
      <Participants row={row} />
      <span className="col-span-2 flex min-w-0 items-center gap-2 @3xl:max-w-1/2">
        <span dir="auto" className={clsx("truncate", row.unread && "font-semibold")}>
          <Highlighted text={row.subject || "(no subject)"} spans={row.highlights?.subject} />
        </span>
        <Chips row={row} />
      </span>
      <span className="col-span-2 flex h-5 min-w-0 pr-7 text-[13px]/5 text-muted @3xl:flex-1 @3xl:pr-0">
        <span dir="auto" className="truncate">
          <Highlighted text={row.preview} spans={row.highlights?.preview} />
        </span>
      </span>
      <MarksAndDate row={row} />
    </span>
  );
}
