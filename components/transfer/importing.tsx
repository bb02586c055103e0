"use client";

import { useRouter } from "next/navigation";
import { type ReactNode, useCallback, useEffect, useRef, useState } from "react";
import { SECOND } from "../../server/async/time.ts";
import type { ImportRecord } from "../../server/transfer/api.ts";
import { request } from "../mail/server.ts";
import { counted } from "../organise/wording.ts";
import { type ServerAction, useCalls } from "../settings/call.ts";
import { Section } from "../settings/page.tsx";
import { Rows } from "../settings/rows.tsx";
import { FileImport } from "./file-import.tsx";
import { ImportItem, tallyOf } from "./import-item.tsx";
import { RemoteImport } from "./remote-import.tsx";

interface ImportingProps {
  initial: ImportRecord[];
  administrator: boolean;
  /** Undefined when the user may not import from another server, as for ordinary users of a sandbox. */
  importRemote: ServerAction<unknown> | undefined;
  cancel: ServerAction<number>;
}

const POLL_INTERVAL = SECOND;

export function Importing({ initial, administrator, importRemote, cancel }: ImportingProps): ReactNode {
  const [records, setRecords] = useState(initial);
  const list = useRef<HTMLDivElement>(null);
  const { run } = useCalls();
  const router = useRouter();
  const isRunning = records.some(({ state }) => state === "running");
  const [latest, ...earlier] = records;

  const load = useCallback(async (): Promise<void> => {
    const result = await request<ImportRecord[]>("/api/transfer/imports", {});
    // Set a new array even after a failure, because that makes the effect below schedule the next poll.
    setRecords((before) => (result.ok ? result.value : [...before]));
    // The import has ended and may have added mailboxes, so refresh the export form's list.
    if (result.ok && result.value[0]?.state !== "running") router.refresh();
  }, [router]);

  useEffect(() => {
    if (!records.some(({ state }) => state === "running")) return;
    const timer = setTimeout(load, POLL_INTERVAL);
    return () => clearTimeout(timer);
  }, [records, load]);

  async function onStarted(): Promise<void> {
    await load();
    requestAnimationFrame(() => list.current?.scrollIntoView({ block: "nearest" }));
  }

  const item = (record: ImportRecord): ReactNode => (
    <ImportItem
      key={record.id}
      record={record}
      onCancel={() => run(cancel(record.id), "Import cancelled").then(load)}
    />
  );

  return (
    <>
      {latest && (
        <div ref={list} className="scroll-mt-16">
          <Section title="Latest import" description={isRunning ? "It goes on if you leave this page." : undefined}>
            <Rows label="Latest import">{[item(latest)]}</Rows>
            {earlier.length > 0 && (
              <details>
                <summary className="cursor-pointer rounded-sm text-[13px] text-muted hover:text-ink">
                  {counted(earlier.length, "earlier import")}
                </summary>
                <div className="mt-3">
                  <Rows label="Earlier imports">{earlier.map(item)}</Rows>
                </div>
              </details>
            )}
          </Section>
        </div>
      )}
      <Section
        title="Import from files"
        description="Google Takeout, Outlook (.pst, .ost, .msg), Thunderbird, Apple Mail, or any mbox, Maildir or .eml files. They can be in a zip or tar archive."
      >
        <FileImport disabled={isRunning} onStarted={onStarted} />
      </Section>
      {importRemote && (
        <Section
          title="Import from a server"
          description="Copies every mailbox of another account, and changes nothing there. The password is not kept. Gmail and iCloud need an app password."
        >
          <RemoteImport administrator={administrator} disabled={isRunning} start={importRemote} onStarted={onStarted} />
        </Section>
      )}
      <p role="status" className="sr-only">
        {records !== initial &&
          latest &&
          (isRunning ? "Importing" : (latest.error ?? `Import ended: ${tallyOf(latest)}`))}
      </p>
    </>
  );
}
