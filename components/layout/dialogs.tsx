import { lazy, type ReactNode, Suspense } from "react";
import { Palette } from "../commands/palette.tsx";
import { WritingSettings } from "../compose/lazy.tsx";
import { useMail, useMailState } from "../mail/context.ts";
import { MailboxPane } from "../mailboxes/mailbox-pane.tsx";
import { LabelPicker, MovePicker, SnoozeDialog } from "../organise/pickers.tsx";
import { Drawer } from "../ui/dialog.tsx";

// These dialogs are seldom opened, so their code is loaded only then, which keeps the inbox's scripts small.
const loadEditDialogs = (): Promise<typeof import("../mailboxes/edit-dialogs.tsx")> =>
  import("../mailboxes/edit-dialogs.tsx");
const MailboxDialog = lazy(async () => ({ default: (await loadEditDialogs()).MailboxDialog }));
const LabelDialog = lazy(async () => ({ default: (await loadEditDialogs()).LabelDialog }));
const SearchDialog = lazy(async () => ({ default: (await loadEditDialogs()).SearchDialog }));
const loadConfirmations = (): Promise<typeof import("../organise/confirmations.tsx")> =>
  import("../organise/confirmations.tsx");
const ConfirmDeleteForever = lazy(async () => ({ default: (await loadConfirmations()).ConfirmDeleteForever }));
const ConfirmEmpty = lazy(async () => ({ default: (await loadConfirmations()).ConfirmEmpty }));
const ShortcutSheet = lazy(async () => ({ default: (await import("../commands/shortcut-sheet.tsx")).ShortcutSheet }));
const ShareDialog = lazy(async () => ({ default: (await import("../sharing/share-dialog.tsx")).ShareDialog }));

/** Renders the dialog that `state.dialog` names, if any. */
export function Dialogs(): ReactNode {
  return (
    <Suspense>
      <OpenDialog />
    </Suspense>
  );
}

function OpenDialog(): ReactNode {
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
      return <ShareDialog {...dialog} onClose={onClose} />;
    case "edit-label":
      return <LabelDialog {...dialog} onClose={onClose} />;
    case "edit-search":
      return <SearchDialog {...dialog} onClose={onClose} />;
  }
}
