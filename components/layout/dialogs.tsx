import { lazy, type ReactNode, Suspense } from "react";
import { Palette } from "../commands/palette.tsx";
import { ShortcutSheet } from "../commands/shortcut-sheet.tsx";
import { WritingSettings } from "../compose/lazy.tsx";
import { useMail, useMailState } from "../mail/context.ts";
import { LabelDialog, MailboxDialog, SearchDialog } from "../mailboxes/edit-dialogs.tsx";
import { MailboxPane } from "../mailboxes/mailbox-pane.tsx";
import { ConfirmDeleteForever, ConfirmEmpty } from "../organise/confirmations.tsx";
import { LabelPicker, MovePicker, SnoozeDialog } from "../organise/pickers.tsx";
import { Drawer } from "../ui/dialog.tsx";

const ShareDialog = lazy(async () => ({ default: (await import("../sharing/share-dialog.tsx")).ShareDialog }));

/** Renders the dialog that `state.dialog` names, if any. */
export function Dialogs(): ReactNode {
  const { store } = useMail();
  const dialog = useMailState((state) => state.dialog);
  const onClose = (): void => {
    if (store.getState().dialog === dialog) store.setState({ dialog: null });
  };
  if (dialog === null) return null;
  switch (dialog.kind) {
    case "palette":
      return <Palette onClose={onClose} />;
    case "shortcuts":
      return <ShortcutSheet onClose={onClose} />;
    case "writing-settings":
      return <WritingSettings onClose={onClose} />;
    case "drawer":
      return (
        <Drawer title="Mailboxes" onClose={onClose}>
          <nav aria-label="Mailboxes" className="h-full">
            <MailboxPane />
          </nav>
        </Drawer>
      );
    case "move":
      return <MovePicker target={dialog.target} onClose={onClose} />;
    case "label":
      return <LabelPicker target={dialog.target} onClose={onClose} />;
    case "snooze":
      return <SnoozeDialog target={dialog.target} onClose={onClose} />;
    case "delete-forever":
      return <ConfirmDeleteForever target={dialog.target} onClose={onClose} />;
    case "empty":
      return <ConfirmEmpty {...dialog} onClose={onClose} />;
    case "edit-mailbox":
      return <MailboxDialog {...dialog} onClose={onClose} />;
    case "share":
      return (
        <Suspense>
          <ShareDialog {...dialog} onClose={onClose} />
        </Suspense>
      );
    case "edit-label":
      return <LabelDialog {...dialog} onClose={onClose} />;
    case "edit-search":
      return <SearchDialog {...dialog} onClose={onClose} />;
  }
}
