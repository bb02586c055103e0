import clsx from "clsx";
import { ChevronRight, Ellipsis, Users } from "lucide-react";
import { type MouseEvent, type ReactNode, useState } from "react";
import type { Action, View } from "../../server/mail/types.ts";
import { useMail, useMailState } from "../mail/context.ts";
import { locationUrl, viewKey } from "../mail/location.ts";
import { isPlainClick, openView } from "../mail/navigation.ts";
import { useDropZone } from "../organise/drag.ts";
import { formatCount } from "../organise/wording.ts";
import { Menu } from "../ui/menu.tsx";

const MAX_INDENT = 6;
const INDENT_PIXELS = 14;

interface ViewItemProps {
  /** Null for a level of the tree that holds no mail. */
  view: View | null;
  name: string;
  icon: ReactNode;
  depth?: number;
  /** The number to show: unread messages, or all messages when `counts` is "total". */
  count?: number;
  counts?: "unread" | "total";
  /** Marks one of the user's own mailboxes as shared with others. */
  isShared?: boolean;
  /** What dropping mail on it does. */
  drop?: Action | null;
  fold?: { folded: boolean; toggle(): void } | null;
  /** The items of its menu. */
  children?: ReactNode;
}

/** One line of the mailbox pane: a mailbox, Starred, a label or a saved search. */
export function ViewItem({
  view,
  name,
  icon,
  depth = 0,
  count = 0,
  counts = "unread",
  isShared = false,
  drop = null,
  fold,
  children,
}: ViewItemProps): ReactNode {
  const mail = useMail();
  const url = useMailState(({ mailboxes }) =>
    view === null ? undefined : locationUrl({ view, openId: null }, mailboxes),
  );
  const current = useMailState((state) => view !== null && viewKey(state.view) === viewKey(view));
  const { over, handlers } = useDropZone(current ? null : drop);
  const [menuOpen, setMenuOpen] = useState(false);
  const indent = Math.min(depth, MAX_INDENT) * INDENT_PIXELS;
  const unread = count > 0 && counts === "unread";

  function open(event: MouseEvent): void {
    if (view === null || !isPlainClick(event)) return;
    event.preventDefault();
    openView(mail, view);
  }

  function onContextMenu(event: MouseEvent): void {
    event.preventDefault();
    setMenuOpen(true);
  }

  return (
    <li
      {...handlers}
      onContextMenu={children ? onContextMenu : undefined}
      className={clsx(
        "group relative flex h-8 items-center rounded-md max-lg:h-10",
        over ? "bg-accent-soft outline-2 -outline-offset-2 outline-accent" : current ? "bg-ink/8" : "hover:bg-ink/5",
      )}
    >
      {fold && (
        <button
          type="button"
          aria-label={`Mailboxes in ${name}`}
          aria-expanded={!fold.folded}
          onClick={fold.toggle}
          style={{ left: indent - 4 }}
          className="absolute grid h-full w-6 place-items-center rounded text-muted hover:text-ink focus-visible:-outline-offset-2"
        >
          <ChevronRight className={clsx("size-3", !fold.folded && "rotate-90")} />
        </button>
      )}
      <a
        href={url}
        draggable={false}
        aria-current={current ? "page" : undefined}
        onClick={open}
        style={{ paddingLeft: indent + 18 }}
        className="flex h-full min-w-0 grow items-center gap-2.5 rounded-md pr-2.5 focus-visible:-outline-offset-2"
      >
        <span
          className={clsx(
            "grid size-4 shrink-0 place-items-center [&>svg]:size-4",
            current ? "text-accent" : "text-muted",
          )}
        >
          {icon}
        </span>
        <span className="flex min-w-0 grow items-center gap-1.5">
          <bdi
            title={name}
            className={clsx(
              "truncate",
              unread ? "font-semibold" : current && "font-medium",
              view === null && "text-muted",
            )}
          >
            {name}
          </bdi>
          {isShared && <Users role="img" aria-label="Shared" className="size-3 shrink-0 text-muted" />}
        </span>
        {count > 0 && (
          <span className={clsx("text-xs tabular-nums", unread ? "font-semibold" : "text-muted")}>
            {formatCount(count)}
            <span className="sr-only"> {counts}</span>
          </span>
        )}
      </a>
      {children ? (
        <Menu
          align="start"
          open={menuOpen}
          onOpenChange={setMenuOpen}
          trigger={
            <button
              type="button"
              aria-label={`Options for ${name}`}
              className="grid h-full w-0 shrink-0 place-items-center overflow-hidden rounded-md text-muted group-hover:w-7 hover:text-ink focus-visible:w-7 focus-visible:-outline-offset-2 aria-expanded:w-7 max-lg:w-9! pointer-coarse:w-9!"
            >
              <Ellipsis className="size-4" />
            </button>
          }
        >
          {children}
        </Menu>
      ) : (
        <span className="shrink-0 max-lg:w-9 pointer-coarse:w-9" />
      )}
    </li>
  );
}
