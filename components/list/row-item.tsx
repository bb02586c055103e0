import clsx from "clsx";
import { type MouseEvent, memo, type ReactNode, useEffect, useRef } from "react";
import type { Row } from "../../server/mail/types.ts";
import { CommandButton, type TargetOf } from "../commands/command-controls.tsx";
import { useMail, useMailState } from "../mail/context.ts";
import { locationUrl } from "../mail/location.ts";
import { isPhone, openRow } from "../mail/navigation.ts";
import { isOpenRow } from "../mail/state.ts";
import { startDrag } from "../organise/drag.ts";
import { StarButton } from "../organise/star-button.tsx";
import { rowTarget } from "../organise/targets.ts";
import { Checkbox } from "../ui/checkbox.tsx";
import { selectThrough, toggleSelected } from "./cursor.ts";
import type { RowMenuRequest } from "./row-menu.tsx";
import { RowSummary } from "./row-summary.tsx";
import { isSelected, selectedCount } from "./selection.ts";
import { usePointing } from "./use-pointing.ts";

/**
 * The buttons that appear on a row under the mouse. They are not tab stops, because each has a shortcut. They cost more
 * to render than the rest of the row, so they are created only when the pointer first enters it.
 */
function HoverActions({ targetOf }: { targetOf: TargetOf }): ReactNode {
  const button = { targetOf, tabIndex: -1, className: "size-7!" };
  return (
    <div className="absolute top-1 right-2 hidden bg-inherit pl-1 group-hover:flex @3xl:top-[5px]">
      <CommandButton name={["toInbox", "notJunk", "archive"]} {...button} />
      <CommandButton name={["trash", "deleteForever"]} {...button} />
      <CommandButton name={["read", "unread"]} {...button} />
      <CommandButton name="snooze" {...button} />
    </div>
  );
}

interface RowItemProps {
  row: Row;
  index: number;
  total: number;
  tabbable: boolean;
  onMenu: (request: RowMenuRequest) => void;
}

export const RowItem = memo(function RowItem({ row, index, total, tabbable, onMenu }: RowItemProps): ReactNode {
  const mail = useMail();
  const { store } = mail;
  const link = useRef<HTMLAnchorElement>(null);
  const { wasPointedAt, handlers } = usePointing(row.emailId);
  const url = useMailState(({ view, mailboxes }) => locationUrl({ view, openId: row.emailId }, mailboxes));
  const selected = useMailState((state) => isSelected(state.selected, row));
  const open = useMailState((state) => isOpenRow(state, row));
  const atCursor = useMailState((state) => state.cursor === index);
  const takesFocus = useMailState((state) => state.cursor === index && state.request?.kind === "focus-list");
  const targetOf: TargetOf = (state) => rowTarget(state, row);
  const tabIndex = tabbable ? 0 : -1;

  useEffect(() => {
    if (!takesFocus) return;
    link.current?.focus({ preventScroll: true });
    store.setState({ request: null });
  }, [takesFocus, store]);

  function select(event: MouseEvent): void {
    if (event.shiftKey) void selectThrough(mail, index);
    else toggleSelected(mail, index);
  }

  function onClick(event: MouseEvent): void {
    event.preventDefault();
    const byKeyboard = event.detail === 0;
    // A phone has no Ctrl key, so once one row is selected, a tap selects another instead of opening it.
    const isSelecting = !byKeyboard && isPhone() && selectedCount(store.getState()) > 0;
    if (event.shiftKey || event.ctrlKey || event.metaKey || isSelecting) {
      select(event);
      return;
    }
    openRow(mail, row);
    store.setState({ selectionAnchor: index, request: byKeyboard || isPhone() ? { kind: "focus-reader" } : null });
  }

  function onContextMenu(event: MouseEvent): void {
    event.preventDefault();
    onMenu({ row, url, x: event.clientX, y: event.clientY });
  }

  return (
    <li
      aria-posinset={index + 1}
      aria-setsize={total}
      onContextMenu={onContextMenu}
      {...handlers}
      className={clsx(
        "group relative h-(--row) border-b select-none",
        selected || open ? "bg-accent-soft" : "bg-surface hover:bg-hover",
      )}
    >
      {atCursor && <span className="absolute inset-y-0 left-0 w-0.5 bg-accent max-md:hidden" />}
      <a
        ref={link}
        href={url}
        tabIndex={tabIndex}
        aria-current={open || undefined}
        onClick={onClick}
        onFocus={({ target }) => target.matches(":focus-visible") && store.setState({ cursor: index })}
        onDragStart={(event) => startDrag(mail, row, event)}
        onDragEnd={() => store.setState({ dragged: null })}
        className="block h-full focus-visible:-outline-offset-2"
      >
        <RowSummary row={row} />
      </a>
      <Checkbox
        label="Select"
        checked={selected}
        tabIndex={tabIndex}
        onClick={select}
        className="absolute top-0 left-0 h-9 w-11 @3xl:h-full"
      />
      <StarButton
        starred={row.starred}
        plainTooltip
        targetOf={targetOf}
        tabIndex={tabIndex}
        className="absolute right-2.5 bottom-1 @3xl:top-2 @3xl:left-9"
      />
      {wasPointedAt && <HoverActions targetOf={targetOf} />}
    </li>
  );
});

/** Stands in for a row that has not loaded. It fades in, so that a quick load shows no flicker. */
export function RowSkeleton(): ReactNode {
  return (
    <li aria-hidden className="flex h-(--row) animate-appear flex-col justify-center gap-2.5 border-b pr-4 pl-11">
      <span className="h-2.5 w-1/3 rounded-full bg-hover @3xl:hidden" />
      <span className="h-2.5 w-2/3 rounded-full bg-hover" />
      <span className="h-2.5 w-5/6 rounded-full bg-hover @3xl:hidden" />
    </li>
  );
}
