import { BellOff, Clock, X } from "lucide-react";
import { type ReactNode, useLayoutEffect, useRef, useState } from "react";
import type { Conversation, Label } from "../../server/mail/types.ts";
import { CommandButton } from "../commands/command-controls.tsx";
import { Time } from "../dates/time.tsx";
import { useMail, useMailState } from "../mail/context.ts";
import { Chip } from "../mailboxes/label-marks.tsx";
import { organise } from "../organise/organise.ts";
import { openTarget } from "../organise/targets.ts";
import { counted } from "../organise/wording.ts";
import { Highlighted } from "../search/highlighted.tsx";
import { permits } from "../sharing/access.ts";
import { MessageCard } from "./message-card.tsx";
import { asTree, collapsibleRun } from "./outline.ts";

function LabelChip({ label: { keyword, name, color } }: { label: Label }): ReactNode {
  const mail = useMail();
  const removable = useMailState((state) => permits(state, openTarget(state), "label"));

  function remove(): void {
    const target = openTarget(mail.store.getState());
    if (target !== null) void organise(mail, target, { kind: "label", keyword, value: false });
  }

  return (
    <Chip color={color}>
      <bdi className="truncate">{name}</bdi>
      {removable && (
        <button
          type="button"
          aria-label={`Remove label ${name}`}
          onClick={remove}
          className="-mx-1.5 grid size-6 shrink-0 place-items-center rounded text-muted hover:text-ink"
        >
          <X className="size-3" />
        </button>
      )}
    </Chip>
  );
}

function Heading({ conversation }: { conversation: Conversation }): ReactNode {
  const { subject, labels, muted, snoozedUntil, messages } = conversation;
  const spans = useMailState(
    ({ page, openId }) =>
      page?.rows.find((row) => row.emailId === openId && row.subject === subject)?.highlights?.subject,
  );
  return (
    <div className="flex items-start gap-2 pt-5 pr-(--edge) pb-4 pl-(--gutter)">
      <div className="flex min-w-0 grow flex-wrap items-center gap-x-3 gap-y-1.5">
        <h2 dir="auto" className="min-w-0 text-xl/7 font-semibold tracking-tight wrap-anywhere max-md:text-lg/6">
          <Highlighted text={subject || "(no subject)"} spans={spans} />
        </h2>
        <div className="flex min-w-0 flex-wrap gap-1.5 empty:hidden">
          {labels.map((label) => (
            <LabelChip key={label.keyword} label={label} />
          ))}
          {muted && (
            <Chip>
              <BellOff className="size-3" /> Muted
            </Chip>
          )}
          {snoozedUntil !== null && (
            <Chip>
              <Clock className="size-3" /> Snoozed until <Time time={snoozedUntil} format="medium" />
            </Chip>
          )}
        </div>
      </div>
      {messages.length > 1 && <CommandButton name={["expandAll", "collapseAll"]} className="-my-0.5 max-md:-my-2" />}
    </div>
  );
}

/**
 * Scrolls to just above the first expanded message, or to the top if that message is in the upper half of the view
 * anyway.
 */
function scrollToFirstOpen(view: HTMLElement | null): void {
  const scroller = view?.parentElement;
  const top = view?.querySelector<HTMLElement>('[data-message="open"]')?.offsetTop ?? 0;
  if (scroller) scroller.scrollTop = top > scroller.clientHeight / 2 ? top - 80 : 0;
}

export function ConversationView({ conversation }: { conversation: Conversation }): ReactNode {
  const { messages } = conversation;
  const view = useRef<HTMLDivElement>(null);
  const tree = useMailState((state) => state.preferences.replyTree);
  const expanded = useMailState((state) => state.expanded);
  // Computed once, so that folding a message by hand never hides its neighbours.
  const [collapsed, setCollapsed] = useState(() => collapsibleRun(messages, expanded));
  const hidden = tree ? [] : messages.filter(({ emailId }) => collapsed.has(emailId) && !expanded.has(emailId));
  const placed = tree ? asTree(messages) : messages.map((message) => ({ message, depth: 0 }));

  useLayoutEffect(() => scrollToFirstOpen(view.current), []);

  function showHidden(): void {
    setCollapsed(new Set());
    view.current?.parentElement?.focus({ preventScroll: true });
  }

  return (
    <div ref={view} className="shrink-0 [--edge:0.25rem] [--gutter:1rem] @lg:[--edge:0.75rem] @lg:[--gutter:1.5rem]">
      <Heading conversation={conversation} />
      {placed.map(({ message, depth }) => {
        if (!hidden.includes(message)) return <MessageCard key={message.emailId} message={message} depth={depth} />;
        if (message !== hidden[0]) return null;
        return (
          <button
            key="hidden"
            type="button"
            onClick={showHidden}
            className="block h-9 w-full border-t bg-canvas pl-[calc(var(--gutter)+2.75rem)] text-left text-[13px] font-medium text-muted hover:bg-hover hover:text-ink focus-visible:-outline-offset-2"
          >
            {counted(hidden.length, "more message")}
          </button>
        );
      })}
    </div>
  );
}
