import clsx from "clsx";
import { Paperclip, Star } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { ConversationMessage } from "../../server/mail/types.ts";
import { CommandButton, type TargetOf } from "../commands/command-controls.tsx";
import { MessageState, useIsInReplyBox } from "../compose/sending/message-state.tsx";
import { Time } from "../dates/time.tsx";
import { useMail, useMailState } from "../mail/context.ts";
import { MessageBody } from "../message/message-body.tsx";
import { StarButton } from "../organise/star-button.tsx";
import { messagesTarget } from "../organise/targets.ts";
import { Avatar } from "../ui/avatar.tsx";
import { MessageMenu } from "./message-menu.tsx";
import { Recipients } from "./recipients.tsx";

/** The deepest level that is indented. Deeper replies line up with it, so that there is room left to read them. */
const MAX_INDENT = 6;

function senderName({ from }: ConversationMessage): string {
  return from[0]?.name || from[0]?.address || "(no sender)";
}

/** The header of an expanded message. It shows the address beside the name, because anyone can claim any name. */
function OpenSummary({ message }: { message: ConversationMessage }): ReactNode {
  const [sender] = message.from;
  return (
    <>
      <span className="flex min-w-0 grow">
        <bdi className="truncate text-[13px] text-muted @max-lg:hidden">{sender?.name ? sender.address : ""}</bdi>
      </span>
      <span className="shrink-0 text-[13px] text-muted tabular-nums">
        <Time time={message.date} format="medium" className="@max-xl:hidden" />
        <Time time={message.date} format="short" className="@xl:hidden" />
      </span>
    </>
  );
}

function FoldedSummary({ message }: { message: ConversationMessage }): ReactNode {
  return (
    <>
      <span className="flex min-w-0 flex-1 text-muted">
        <bdi className="truncate">{message.preview}</bdi>
      </span>
      <span className="flex shrink-0 items-center gap-1.5 text-[13px] text-muted tabular-nums">
        {message.attachments.length > 0 && <Paperclip role="img" aria-label="Has attachment" className="size-3.5" />}
        {message.starred && <Star role="img" aria-label="Starred" className="size-3.5 fill-star text-star" />}
        <Time time={message.date} format="short" />
      </span>
    </>
  );
}

export function MessageCard({ message, depth }: { message: ConversationMessage; depth: number }): ReactNode {
  const { store } = useMail();
  const { emailId } = message;
  const open = useMailState((state) => state.expanded.has(emailId));
  const terms = useMailState((state) => state.page?.terms);
  // Opening a conversation marks it as read at once. Remember the earlier state, to keep showing which messages were
  // new.
  const [wasUnread] = useState(message.unread);
  const targetOf: TargetOf = (state) => messagesTarget(state, [message]);
  const name = senderName(message);

  if (useIsInReplyBox(message)) return null;

  function toggle(): void {
    const expanded = new Set(store.getState().expanded);
    if (!expanded.delete(emailId)) expanded.add(emailId);
    store.setState({ expanded });
  }

  return (
    <article
      data-message={open ? "open" : "folded"}
      aria-label={depth > 0 ? `Reply from ${name}, level ${depth}` : `Message from ${name}`}
      style={{ marginLeft: `calc(var(--gutter) * 0.75 * ${Math.min(depth, MAX_INDENT)})` }}
      className={clsx("border-t", depth > 0 && "border-l")}
    >
      <div className={clsx("flex items-center", open && "pr-(--edge)")}>
        <button
          type="button"
          aria-expanded={open}
          onClick={toggle}
          className={clsx(
            "flex h-12 min-w-0 grow items-center gap-2 pl-(--gutter) text-left focus-visible:-outline-offset-2",
            open ? "pr-2" : "pr-(--gutter) hover:bg-hover",
          )}
        >
          <span className={clsx("relative mr-1", open && "top-3")}>
            <Avatar name={name} />
            {(wasUnread || message.unread) && (
              <span
                role="img"
                aria-label="New"
                className="absolute -top-0.5 -left-0.5 size-3 rounded-full border-2 border-surface bg-accent"
              />
            )}
          </span>
          <bdi className={clsx("truncate", open ? "font-semibold" : "max-w-2/5 shrink-0 font-medium")}>{name}</bdi>
          {message.draft && <span className="text-[13px] text-danger">Draft</span>}
          {open ? <OpenSummary message={message} /> : <FoldedSummary message={message} />}
        </button>
        {open && (
          <>
            <StarButton starred={message.starred} targetOf={targetOf} size="medium" />
            <CommandButton name="reply" targetOf={targetOf} className="@max-lg:hidden" />
            <MessageMenu message={message} targetOf={targetOf} />
          </>
        )}
      </div>
      {open && (
        <>
          <Recipients message={message} />
          <MessageState message={message} />
          <div className="max-w-6xl px-(--gutter) pt-4 pb-6">
            <MessageBody emailId={emailId} highlights={terms} />
          </div>
        </>
      )}
    </article>
  );
}
