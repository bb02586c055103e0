import clsx from "clsx";
import { FolderOpen, Upload } from "lucide-react";
import { type ChangeEvent, type DragEvent, type ReactNode, useEffect, useRef, useState } from "react";
import { formatSize } from "../../server/format/sizes.ts";
import { counted } from "../organise/wording.ts";
import { Button } from "../ui/button.tsx";
import { Field, FormError } from "../ui/field.tsx";
import { Meter } from "./meter.tsx";
import { type UploadProgress, upload } from "./upload.ts";

export const INTO = {
  label: "Put everything under a mailbox (optional)",
  hint: "Left empty, it joins the mailboxes that you have.",
};

interface Sending extends UploadProgress {
  files: File[];
  stop: AbortController;
}

export function FileImport({ disabled, onStarted }: { disabled: boolean; onStarted(): Promise<void> }): ReactNode {
  const filePicker = useRef<HTMLInputElement>(null);
  const folderPicker = useRef<HTMLInputElement>(null);
  const into = useRef<HTMLInputElement>(null);
  const [sending, setSending] = useState<Sending | null>(null);
  const [isOver, setOver] = useState(false);
  const [error, setError] = useState<string | null>(null);
  const isSending = sending !== null;

  useEffect(() => {
    if (!isSending) return;
    const warn = (event: Event): void => event.preventDefault();
    addEventListener("beforeunload", warn);
    return () => removeEventListener("beforeunload", warn);
  }, [isSending]);

  async function send(files: File[]): Promise<void> {
    if (files.length === 0 || disabled || isSending) return;
    const stop = new AbortController();
    setError(null);
    setSending({ files, stop, fraction: 0, secondsLeft: null });
    const result = await upload(files, into.current?.value.trim() ?? "", stop.signal, (sent) =>
      setSending({ files, stop, ...sent }),
    );
    if (result?.ok) await onStarted();
    else setError(result?.message ?? null);
    setSending(null);
  }

  function pick({ currentTarget }: ChangeEvent<HTMLInputElement>): void {
    void send([...(currentTarget.files ?? [])]);
    // Otherwise choosing the same file again would not count as a change.
    currentTarget.value = "";
  }

  function drop(event: DragEvent): void {
    event.preventDefault();
    setOver(false);
    const hasFolder = [...event.dataTransfer.items].some((item) => item.webkitGetAsEntry()?.isDirectory);
    if (hasFolder) setError("A folder cannot be dropped. Use Choose a folder.");
    else void send([...event.dataTransfer.files]);
  }

  return (
    <div className="flex flex-col gap-4">
      <Field ref={into} {...INTO} disabled={disabled || isSending} autoComplete="off" />
      <fieldset
        aria-label="Mail to import"
        className={clsx(
          "min-w-0 rounded-lg border px-4 py-5",
          !sending && "border-dashed border-line-strong",
          isOver && "bg-accent-soft",
        )}
        onDragOver={(event): void => {
          event.preventDefault();
          setOver(!disabled);
        }}
        onDragLeave={() => setOver(false)}
        onDrop={drop}
      >
        {sending ? (
          <Meter
            label={`Uploading ${sending.files.length === 1 ? sending.files[0]?.name : counted(sending.files.length, "file")}`}
            fraction={sending.fraction}
            secondsLeft={sending.secondsLeft}
            detail={formatSize(sending.files.reduce((sum, { size }) => sum + size, 0))}
            onCancel={() => sending.stop.abort()}
          />
        ) : (
          <div className="flex flex-col items-center gap-3 text-center">
            <div className="flex flex-wrap justify-center gap-2">
              <Button variant="primary" disabled={disabled} onClick={() => filePicker.current?.click()}>
                <Upload aria-hidden className="size-4" />
                Choose files
              </Button>
              <Button disabled={disabled} onClick={() => folderPicker.current?.click()}>
                <FolderOpen aria-hidden className="size-4" />
                Choose a folder
              </Button>
            </div>
            <p className="text-[13px] text-muted">{disabled ? "One import runs at a time." : "Or drop files here."}</p>
          </div>
        )}
        <input ref={filePicker} type="file" multiple hidden aria-label="Files to import" onChange={pick} />
        <input
          ref={folderPicker}
          type="file"
          hidden
          aria-label="Folder to import"
          onChange={pick}
          {...{ webkitdirectory: "" }}
        />
      </fieldset>
      <FormError message={error} />
    </div>
  );
}
