import clsx from "clsx";
import { Check, CircleAlert, CirclePause, Clock, Hourglass, type LucideIcon, PenLine } from "lucide-react";
import { type ReactNode, useSyncExternalStore } from "react";
import { SECOND } from "../../../server/async/time.ts";
import type { Progress, RecipientState } from "../../../server/mail/compose/types.ts";
import type { ConversationMessage } from "../../../server/mail/types.ts";
import { Time } from "../../dates/time.tsx";
import { useMail } from "../../mail/context.ts";
import { Button } from "../../ui/button.tsx";
import { useComposerStore } from "../state/composer-store.ts";
import { open, readerLocation } from "../state/opening.ts";
import { cancelSending, sendNow } from "./send.ts";

const STATE_STYLES: Record<RecipientState["state"], { word: string; icon: LucideIcon; tone: string }> = {
  held: { word: "Waiting", icon: Clock, tone: "text-muted" },
  "on-hold": { word: "On hold", icon: CirclePause, tone: "text-warning" },
  queued: { word: "Queued", icon: Clock, tone: "text-muted" },
  deferred: { word: "Deferred", icon: Hourglass, tone: "text-warning" },
  delivered: { word: "Delivered", icon: Check, tone: "text-muted" },
  failed: { word: "Failed", icon: CircleAlert, tone: "text-danger" },
};

const MARGIN = "mx-(--gutter) mt-3 print:hidden";
/** A message due later than this counts as scheduled. It is longer than any delay for undoing a send. */
const SCHEDULED_AHEAD = 61 * SECOND;

function Recipient({ recipient: { address, state, detail, nextAttemptAt } }: { recipient: RecipientState }): ReactNode {
  const { word, icon: Icon, tone } = STATE_STYLES[state];
  const isTroubled = state === "deferred" || state === "failed";
  return (
    <li className={clsx("flex min-w-0 gap-1.5", tone, isTroubled && "basis-full")}>
      <Icon aria-hidden className="mt-[3px] size-3.5 shrink-0" />
      <span className="min-w-0 wrap-anywhere">
        <span className="font-medium">{word}:</span> <bdi>{address}</bdi>
        {state === "deferred" && nextAttemptAt !== null && (
          <>
            , next try <Time time={nextAttemptAt} format="short" />
          </>
        )}
        {isTroubled && detail !== null && <samp className="block font-sans text-muted">{detail}</samp>}
      </span>
    </li>
  );
}

function Held({
  emailId,
  progress: { id, sendAt, recipients, sentBy },
}: {
  emailId: number;
  progress: Progress;
}): ReactNode {
  const mail = useMail();
  const isScheduled = sendAt > Date.now() + SCHEDULED_AHEAD;
  const isOnHold = recipients.every(({ state }) => state === "on-hold");
  return (
    <div
      className={clsx(
        MARGIN,
        "flex flex-wrap items-center gap-2 rounded-lg bg-accent-soft py-1.5 pr-1.5 pl-3 text-[13px]",
      )}
    >
      <Clock aria-hidden className="size-3.5 shrink-0" />
      <span className="grow">
        {isOnHold ? (
          "On hold until an administrator releases it"
        ) : isScheduled ? (
          <>
            Scheduled for <Time time={sendAt} format="medium" />
          </>
        ) : (
          "Leaving in a moment"
        )}
        {sentBy?.isColleague && (
          <>
            , by <bdi>{sentBy.address}</bdi>
            {isScheduled && ". Delete it to stop it."}
          </>
        )}
      </span>
      <div hidden={sentBy?.isColleague} className="flex gap-2">
        <Button
          size="small"
          onClick={() => void cancelSending(mail, { id, emailId }, readerLocation(mail.store.getState()))}
        >
          Cancel and edit
        </Button>
        {!isOnHold && (
          <Button size="small" onClick={() => void sendNow(mail, emailId)}>
            Send now
          </Button>
        )}
      </div>
    </div>
  );
}

/** Shown under a message's header: the delivery status of a sent message, or an Edit button for a draft. */
export function MessageState({ message: { emailId, draft } }: { message: ConversationMessage }): ReactNode {
  const mail = useMail();
  const progress = useComposerStore((composers) => composers.deliveries[emailId]);
  if (draft) {
    const edit = (): void => void open(mail, { kind: "resume", emailId }, readerLocation(mail.store.getState()));
    return (
      <Button size="small" className={MARGIN} onClick={edit}>
        <PenLine aria-hidden className="size-3.5 text-muted" />
        Edit draft
      </Button>
    );
  }
  if (progress === undefined) return null;
  if (progress.held) return <Held emailId={emailId} progress={progress} />;
  return (
    <ul
      aria-label="Delivery"
      aria-live="polite"
      className="mt-1 flex flex-wrap gap-x-4 gap-y-1 pr-(--gutter) pl-[calc(var(--gutter)+2.75rem)] text-[13px]/5 print:hidden"
    >
      {progress.sentBy && (
        <li className="min-w-0 text-muted wrap-anywhere">
          <span className="font-medium">Sent by:</span> <bdi>{progress.sentBy.address}</bdi>
        </li>
      )}
      {progress.recipients.map((recipient) => (
        <Recipient key={recipient.address} recipient={recipient} />
      ))}
    </ul>
  );
}

const subscribeToNothing = (): (() => void) => () => {};

/**
 * Whether this message is the draft that the reply box is editing, and so needs no card. The live event about a save
 * can arrive before the save's response, so while changes are unsaved any newer draft counts too.
 */
export function useIsInReplyBox({ emailId, draft }: ConversationMessage): boolean {
  const composer = useComposerStore((composers) => composers.reader);
  const isIn = (): boolean => {
    if (!draft || composer === null) return false;
    const { draft: own, savedRevision } = composer.state;
    return composer.versions.has(emailId) || (own.revision > savedRevision && emailId > (own.emailId ?? 0));
  };
  return useSyncExternalStore(composer?.store.subscribe ?? subscribeToNothing, isIn, () => false);
}
