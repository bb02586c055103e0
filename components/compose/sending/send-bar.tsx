import clsx from "clsx";
import { Clock, Ellipsis, Paperclip, PictureInPicture2, Save, Signature, Trash2 } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { useStore } from "zustand";
import type { Draft } from "../../../server/mail/compose/types.ts";
import { CommandItem } from "../../commands/command-controls.tsx";
import { useDates } from "../../dates/time.tsx";
import { useMail } from "../../mail/context.ts";
import { TimeDialog } from "../../organise/time-dialog.tsx";
import { Button } from "../../ui/button.tsx";
import { IconButton } from "../../ui/icon-button.tsx";
import { Menu, MenuCheck, MenuItem, MenuSeparator } from "../../ui/menu.tsx";
import { Tooltip } from "../../ui/tooltip.tsx";
import { attach, chooseFiles } from "../attachments/attach.ts";
import { call } from "../calls.ts";
import { writing } from "../commands.ts";
import type { Composer, ComposerState } from "../state/composer.ts";
import { openWith, saveAndClose, WINDOW } from "../state/opening.ts";
import { discard, send } from "./send.ts";

function statusOf({ draft, savedRevision, saveProblem, backedUp }: ComposerState): string {
  if (draft.revision <= savedRevision) return draft.emailId === null ? "" : "Saved";
  if (saveProblem === null) return "";
  return backedUp ? "Kept on this device" : "Not saved";
}

function Options({ composer }: { composer: Composer }): ReactNode {
  const mail = useMail();
  const isPlain = useStore(composer.store, ({ draft }) => draft.format === "text");
  const place = useStore(composer.store, (state) => state.place);
  const isReply = useStore(composer.store, ({ draft }) => draft.original?.mark === "answered");
  /** Remembers the last switch between rich and plain text, so that switching straight back restores the formatting. */
  const lastSwitch = useRef<{ before: Draft; after: Draft } | null>(null);

  async function switchFormat(): Promise<void> {
    const { draft } = composer.state;
    const last = lastSwitch.current;
    const isUndoing = last?.after.body === draft.body && last.after.files === draft.files;
    const result = isUndoing ? ({ ok: true, value: last.before } as const) : await call("convert", draft);
    if (!result.ok) return composer.store.setState({ problem: result.message });
    const now = composer.state.draft;
    if (now.format !== draft.format) return;
    if (now.body !== draft.body || now.files !== draft.files) return switchFormat();
    const { format, body, files } = result.value;
    lastSwitch.current = { before: draft, after: result.value };
    composer.edit({ format, body, files });
  }

  return (
    <Menu trigger={<IconButton icon={Ellipsis} label="Writing options" />}>
      <MenuCheck checked={isPlain} onChange={() => void switchFormat()}>
        Plain text
      </MenuCheck>
      <MenuItem icon={Signature} onSelect={() => writing.writingSettings.run(mail)}>
        {writing.writingSettings.title}
      </MenuItem>
      <MenuSeparator />
      {place.kind === "reader" && isReply && <CommandItem name="replyAll" keyless />}
      {place.kind === "reader" && !place.alone && (
        <MenuItem
          icon={PictureInPicture2}
          onSelect={() => void openWith(mail, WINDOW, composer.id, async () => composer)}
        >
          Open in a window
        </MenuItem>
      )}
      <MenuItem icon={Save} shortcut="Escape" onSelect={() => saveAndClose(mail, composer)}>
        Save and close
      </MenuItem>
    </Menu>
  );
}

export function SendBar({ composer }: { composer: Composer }): ReactNode {
  const mail = useMail();
  const sending = useStore(composer.store, (state) => state.sending);
  const status = useStore(composer.store, statusOf);
  const saveProblem = useStore(composer.store, (state) => state.saveProblem);
  const [scheduling, setScheduling] = useState(false);

  function attachAll(files: File[]): void {
    for (const file of files) attach(composer, file);
  }

  return (
    <div className="flex items-center gap-0.5 pt-1 pr-2 pb-3 pl-4">
      <Tooltip label="Send" shortcut="Mod+Enter">
        <Button
          variant="primary"
          aria-disabled={sending}
          className="mr-1.5 min-w-20 aria-disabled:opacity-80 max-md:h-10"
          onClick={() => void send(mail, composer)}
        >
          {sending ? "Sending…" : "Send"}
        </Button>
      </Tooltip>
      <IconButton icon={Clock} label="Send later" disabled={sending} onClick={() => setScheduling(true)} />
      <IconButton icon={Paperclip} label="Attach files" disabled={sending} onClick={() => chooseFiles("", attachAll)} />
      <span
        role="status"
        title={saveProblem?.message}
        className={clsx("grow px-2 text-right text-[13px]/4", saveProblem === null ? "text-muted" : "text-warning")}
      >
        {status}
      </span>
      <Options composer={composer} />
      <IconButton icon={Trash2} label="Discard draft" disabled={sending} onClick={() => void discard(mail, composer)} />
      {scheduling && <ScheduleDialog composer={composer} onClose={() => setScheduling(false)} />}
    </div>
  );
}

function ScheduleDialog({ composer, onClose }: { composer: Composer; onClose(): void }): ReactNode {
  const mail = useMail();
  const dates = useDates();
  const schedule = (time: number): void =>
    void send(mail, composer, { time, timeText: dates.medium(time, Date.now()) });
  return <TimeDialog title="Send later" submitLabel="Schedule" onChoose={schedule} onClose={onClose} />;
}
