import { type ReactNode, useEffect } from "react";
import { create } from "zustand";
import { type Fullness, fullnessOf } from "../../../server/format/fullness.ts";
import { useMail } from "../../mail/context.ts";
import { readQuota } from "../../mail/server.ts";
import { FullnessBar, FullnessWarning } from "./storage-use.tsx";

/** A run of changes costs one read in this time. */
const PAUSE_MILLISECONDS = 2000;

/** Null without a limit. Only the browser sets it, so no account's figure is ever shared on the server. */
const useFullness = create<{ fullest: Fullness | null }>(() => ({ fullest: null }));

/** For the foot of the mailbox pane. */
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

/** Keeps the figure current, and warns below the panes on a screen too narrow to show the mailboxes. */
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
