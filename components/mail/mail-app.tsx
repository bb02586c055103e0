"use client";

import { type ReactNode, useCallback, useEffect, useState } from "react";
import { ComposeWindow } from "../compose/compose-window.tsx";
import { useComposerStore } from "../compose/state/composer-store.ts";
import { DatesProvider } from "../dates/time.tsx";
import { Dialogs } from "../layout/dialogs.tsx";
import { Panes } from "../layout/panes.tsx";
import { formatCount } from "../organise/wording.ts";
import { QuotaWatch } from "../settings/account/quota-meter.tsx";
import { Toasts } from "../ui/toasts.tsx";
import { MailContext, useMail, useMailState } from "./context.ts";
import { createMail } from "./create-mail.ts";
import type { MailActions } from "./server.ts";
import { startMail } from "./start-mail.ts";
import { type InitialMail, type MailState, titleOf } from "./state.ts";

/** A separate component, so that showing a toast does not render `MailApp` again. */
function MailToasts(): ReactNode {
  const { store } = useMail();
  const toast = useMailState((state) => state.toast);
  const undo = useMailState((state) => state.undo);
  const dismiss = useCallback(() => store.setState({ toast: null }), [store]);
  // Raise the toast while a composer is open, or it would cover the composer's buttons.
  const isWriting = useComposerStore(({ window, reader }) => window !== null || reader !== null);
  return <Toasts toast={toast} undo={undo} dismiss={dismiss} raised={isWriting} />;
}

interface MailAppProps {
  /** An `InitialMail` as JSON. React takes much longer to serialise the same data as objects. */
  initial: string;
  actions: MailActions;
}

export function MailApp({ initial, actions }: MailAppProps): ReactNode {
  const [mail] = useState(() => createMail(JSON.parse(initial) as InitialMail, actions));
  const [started, setStarted] = useState(false);

  useEffect(() => {
    const controller = new AbortController();
    startMail(mail, controller.signal);
    setStarted(true);
    return () => controller.abort();
  }, [mail]);

  return (
    <MailContext value={mail}>
      <DatesProvider>
        <PageTitle />
        <div
          data-shell={started ? "live" : "static"}
          className="flex min-h-0 grow overflow-clip print:overflow-visible"
        >
          <Panes />
        </div>
        <ComposeWindow />
        <QuotaWatch />
        <Dialogs />
        <MailToasts />
      </DatesProvider>
    </MailContext>
  );
}

/** The document's title. The unread count comes first, so that a narrow tab still shows it. */
function pageTitle(state: MailState): string {
  const unread = state.mailboxes.find(({ role }) => role === "inbox")?.unread ?? 0;
  return `${unread > 0 ? `(${formatCount(unread)}) ` : ""}${state.conversation?.subject || titleOf(state)} · Postern`;
}

function PageTitle(): ReactNode {
  return <title>{useMailState(pageTitle)}</title>;
}
