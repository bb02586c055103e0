"use client";

import { Menu } from "lucide-react";
import { type ReactNode, useCallback, useEffect, useMemo, useState } from "react";
import type { Account } from "../../server/accounts/api.ts";
import { bindTabToAccount } from "../account/tab-account.ts";
import { dateFormatsFor } from "../dates/date-formats.ts";
import type { Region } from "../layout/device.ts";
import { INBOX_PATH } from "../mail/location.ts";
import { buttonClass } from "../ui/button.tsx";
import { Drawer } from "../ui/dialog.tsx";
import { IconButton } from "../ui/icon-button.tsx";
import { Toasts } from "../ui/toasts.tsx";
import { type SettingsToast, ShellContext } from "./context.ts";
import { Navigation, useIsAdministering } from "./navigation.tsx";
import { watchSession } from "./watch-session.ts";

interface ShellProps extends Region {
  account: Account;
  storageId: string;
  modSeq: number;
  children: ReactNode;
}

export function SettingsShell({ account, storageId, modSeq, locale, timeZone, children }: ShellProps): ReactNode {
  const [notice, notify] = useState<SettingsToast | null>(null);
  const isAdministering = useIsAdministering(account);
  const [drawer, setDrawer] = useState(false);
  const [started, setStarted] = useState(false);
  const [since] = useState(modSeq);
  const shell = useMemo(() => ({ dates: dateFormatsFor({ locale, timeZone }), notify }), [locale, timeZone]);
  const toast = useMemo(
    () => notice && { message: notice.message, tone: notice.tone ?? "info", undoable: notice.undo !== undefined },
    [notice],
  );
  const dismiss = useCallback(() => notify(null), []);

  useEffect(() => {
    const controller = new AbortController();
    bindTabToAccount(storageId, controller.signal);
    watchSession(since, controller.signal);
    setStarted(true);
    return () => controller.abort();
  }, [since, storageId]);

  function undo(): void {
    dismiss();
    notice?.undo?.();
  }

  return (
    <ShellContext value={shell}>
      <div data-shell={started ? "live" : "static"} className="flex min-h-0 grow overflow-clip max-lg:flex-col">
        <div className="w-[233px] shrink-0 border-r max-lg:hidden">
          <Navigation account={account} />
        </div>
        <header className="flex h-14 shrink-0 items-center gap-1 border-b bg-surface px-2 lg:hidden">
          <IconButton icon={Menu} label="All settings" onClick={() => setDrawer(true)} />
          <span className="grow text-mail font-semibold">{isAdministering ? "Administration" : "Settings"}</span>
          <a href={INBOX_PATH} className={buttonClass({ variant: "quiet" })}>
            Back to mail
          </a>
        </header>
        <main className="relative min-h-0 min-w-0 grow overflow-y-auto bg-surface">{children}</main>
      </div>
      {drawer && (
        <Drawer title="All settings" onClose={() => setDrawer(false)}>
          <Navigation account={account} onLeave={() => setDrawer(false)} />
        </Drawer>
      )}
      <Toasts toast={toast} undo={undo} dismiss={dismiss} />
    </ShellContext>
  );
}
