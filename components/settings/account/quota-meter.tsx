import { type ReactNode, useEffect } from "react";
import { create } from "zustand";
import { type Fullness, fullnessOf } from "../../../server/format/fullness.ts";
import { useMail } from "../../mail/context.ts";
import { readQuota } from "../../mail/server.ts";
import { FullnessBar, FullnessWarning } from "./storage-use.tsx";

/** The quota is read at most once in this time, however many changes arrive. */
const PAUSE_MILLISECONDS = 2000;

/**
 * The quota limit that is closest to full, or null if there is no limit. Only the browser sets this module-level store,
 * so on the server it never carries one account's figure to another.
 */
const useFullness = create<{ fullest: Fullness | null }>(() => ({ fullest: null }));

/** The storage meter at the foot of the mailbox pane. */
export function QuotaMeter(): ReactNode {
  const { fullest } = useFullness();
  if (fullest === null) return null;
  return (
    <div className="flex shrink-0 flex-col gap-1 px-2 pb-2 text-[13px]">
      <div role="status">
        <FullnessWarning fullness={fullest} />
      </div>
      <a href="/settings/account" className="flex flex-col gap-1.5 rounded-md px-[18px] py-1.5 hover:bg-ink/5">
        <span className="text-xs text-muted tabular-nums">
          <span className="sr-only">Storage: </span>
          {fullest.text}
        </span>
        <FullnessBar fullness={fullest} className="h-1" />
      </a>
    </div>
  );
}

/**
 * Keeps the quota figure up to date. On a screen too narrow for the mailbox pane, it also shows the warning below the
 * panes.
 */
export function QuotaWatch(): ReactNode {
  const { store } = useMail();
  const { fullest } = useFullness();

  useEffect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    async function read(): Promise<void> {
      timer = undefined;
      const result = await readQuota();
      if (result.ok) useFullness.setState({ fullest: fullnessOf(result.value)[0] ?? null });
    }
    void read();
    const unsubscribe = store.subscribe((state, before) => {
      if (state.modSeq !== before.modSeq) timer ??= setTimeout(read, PAUSE_MILLISECONDS);
    });
    return () => {
      unsubscribe();
      clearTimeout(timer);
    };
  }, [store]);

  if (fullest === null || fullest.level === "roomy") return null;
  return (
    <aside aria-label="Storage" className="shrink-0 border-t bg-surface p-2 text-[13px] lg:hidden print:hidden">
      <FullnessWarning fullness={fullest} />
    </aside>
  );
}
