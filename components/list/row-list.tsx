import { ArrowUp } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { ListPage } from "../../server/mail/types.ts";
import { useMailState } from "../mail/context.ts";
import { rowAt } from "../mail/state.ts";
import { MAX_HEIGHT } from "./geometry.ts";
import { RowItem, RowSkeleton } from "./row-item.tsx";
import { RowMenu, type RowMenuRequest } from "./row-menu.tsx";
import { useVirtualRows } from "./use-virtual-rows.ts";

/**
 * Renders only the rows in view. Pass `listKey` as the React key too, so that each list has its own scroll position.
 */
export function RowList({ page, listKey }: { page: ListPage; listKey: string }): ReactNode {
  const { frame, refs, handlers, heldBack, showHeldBack } = useVirtualRows(page, listKey);
  const [menu, setMenu] = useState<RowMenuRequest | null>(null);
  const threaded = useMailState((state) => state.preferences.threaded);
  const end = Math.min(frame.end, page.total);
  // The row that Tab lands on: the cursor's row, or the nearest rendered row if that has scrolled away.
  const tabStop = useMailState(({ cursor }) => Math.max(frame.start, Math.min(cursor, end - 1)));
  const indexes = Array.from({ length: Math.max(0, end - frame.start) }, (_, place) => frame.start + place);

  return (
    <div className="relative min-h-0 grow">
      <div
        ref={refs.viewport}
        data-rows
        className="h-full overflow-y-auto overscroll-contain [overflow-anchor:none]"
        {...handlers}
      >
        <div
          ref={refs.content}
          className="relative box-content overflow-clip"
          style={{ height: `min(${MAX_HEIGHT}px, var(--row) * ${page.total})` }}
        >
          <div ref={refs.ruler} className="absolute h-(--row) w-0" />
          <ul
            aria-label={threaded ? "Conversations" : "Messages"}
            className="absolute inset-x-0"
            style={{ top: `calc(var(--row) * ${frame.start} - ${frame.shift}px)` }}
          >
            {indexes.map((index) => {
              const row = rowAt(page, index);
              if (row === undefined) return <RowSkeleton key={`loading-${index}`} />;
              return (
                <RowItem
                  key={row.key}
                  row={row}
                  index={index}
                  total={page.total}
                  tabbable={index === tabStop}
                  onMenu={setMenu}
                />
              );
            })}
          </ul>
        </div>
        {heldBack > 0 && (
          <button
            type="button"
            onClick={showHeldBack}
            className="absolute top-2 left-1/2 z-10 flex h-7 -translate-x-1/2 items-center gap-1 rounded-full bg-accent px-3 text-[13px] font-medium text-on-accent shadow-raised"
          >
            <ArrowUp className="size-3.5" />
            {heldBack} new
          </button>
        )}
      </div>
      {menu !== null && <RowMenu key={`${menu.x} ${menu.y}`} {...menu} onClose={() => setMenu(null)} />}
    </div>
  );
}
