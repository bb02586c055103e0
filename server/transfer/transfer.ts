import { z } from "zod";
import type { Account } from "../accounts/api.ts";
import { isPosternError, PosternError } from "../base/errors.ts";
import type { Logger } from "../logging/logger.ts";
import type { Dns } from "../net/dns.ts";
import type { Settings } from "../settings/settings.ts";
import { mailDatabase } from "../store/mail-database.ts";
import { validOwnName } from "../store/mailboxes/names.ts";
import type { AccountId } from "../store/types.ts";
import type { Download, ExportFormat, TransferService } from "./api.ts";
import { asTarGz, asZip } from "./export/archives.ts";
import { exportFiles, listForExport, mbox, safeName } from "./export/export.ts";
import { ScratchFile } from "./files/unpacking.ts";
import { receive } from "./files/upload.ts";
import { fileSource } from "./files/walk.ts";
import type { ImportSource } from "./import/found.ts";
import { beginImport, type ImportParts } from "./import/import.ts";
import { alreadyRunning, endRecord, isRunning, listRecords } from "./import/records.ts";

export interface TransferParts extends ImportParts {
  dns: Pick<Dns, "addresses">;
  settings: Pick<Settings, "maxMessageSize" | "sandbox">;
  log: Logger;
}

/** Opens an import's source. It registers its clean-up steps with `release`, and they run when the import ends. */
type Open = (release: (step: () => unknown) => void) => Promise<{ name: string; source: ImportSource }>;

const MAX_RUNNING = 8;

const remoteSchema = z.object({
  host: z.string("Give the server's name.").trim().min(1, "Give the server's name.").max(255),
  port: z.int("The port is a number from 1 to 65535.").min(1).max(65535),
  security: z.enum(["tls", "starttls", "none"]),
  user: z.string().trim().min(1, "Give the user name.").max(320),
  password: z.string().min(1, "Give the password.").max(1024),
  into: z.string().optional(),
});

export function createTransfer(parts: TransferParts): TransferService & { close(): Promise<void> } {
  const { store, dns, settings, log } = parts;
  const database = mailDatabase(parts.database);
  const closing = new AbortController();
  const busy = new Set<AccountId>();
  const running = new Map<AccountId, Promise<void>>();

  /** Starts an import in the background. An account can run one at a time, and this process `MAX_RUNNING`. */
  async function start(account: AccountId, into: string | undefined, open: Open): Promise<void> {
    if (into) validOwnName(into);
    const isElsewhere = await isRunning(database, account);
    // An import that has ended or was cancelled may still be cleaning up.
    if (!isElsewhere) await running.get(account);
    if (isElsewhere || busy.has(account)) throw alreadyRunning();
    if (busy.size >= MAX_RUNNING)
      throw new PosternError("unavailable", "The server is busy with other imports. Try again later.");
    busy.add(account);
    const steps: (() => unknown)[] = [() => busy.delete(account)];
    const release = async (): Promise<void> => void (await Promise.allSettled(steps.map((step) => step())));
    try {
      const { name, source } = await open((step) => steps.push(step));
      const run = await beginImport(parts, account, name, {
        alone: true,
        into,
        maxMessageSize: settings.maxMessageSize,
        signal: closing.signal,
      });
      const work: Promise<void> = run(source)
        .then(
          ({ added, present, failed }) => log.info({ account, added, present, failed }, "An import ended"),
          (err) => void (isPosternError(err) || log.error({ err, account }, "An import failed")),
        )
        .then(release)
        .finally(() => running.get(account) === work && running.delete(account));
      running.set(account, work);
    } catch (error) {
      await release();
      throw error;
    }
  }

  return {
    imports: (account) => listRecords(database, account),

    importUpload: (account, upload) =>
      start(account, upload.into, async (release) => {
        const scratch = new ScratchFile();
        release(() => scratch.dispose());
        const root = await receive(upload, scratch);
        return { name: root.name, source: fileSource(root) };
      }),

    async importRemote({ id, administrator }: Account, input: unknown): Promise<void> {
      const { data: remote, error } = remoteSchema.safeParse(input);
      if (!remote) throw new PosternError("invalid", error.issues[0]?.message ?? "Check the server's details.");
      if (settings.sandbox && !administrator)
        throw new PosternError("not-allowed", "A sandbox does not connect to other servers.");
      const reach = settings.sandbox ? "loopback" : administrator ? "any" : "public";
      await start(id, remote.into, async (release) => {
        // ImapFlow is loaded on first use, since most servers seldom need it.
        const { openRemote } = await import("./remote/source.ts");
        const opened = await openRemote(dns, remote, reach);
        release(opened.close);
        return opened;
      });
    },

    cancel: (account, id) => endRecord(database, { account, id }, "cancelled"),

    async download({ id, address }: Account, format: ExportFormat, mailbox?: string): Promise<Download> {
      const account = store.account(id);
      const listed = await listForExport(account, mailbox);
      const name = safeName(mailbox ?? address);
      if (format === "maildir") {
        return {
          name: `${name}.tar.gz`,
          type: "application/gzip",
          body: asTarGz(exportFiles(account, listed, format), "Maildir"),
        };
      }
      if (mailbox !== undefined)
        return { name: `${name}.mbox`, type: "application/mbox", body: mbox(account, listed[0]?.entries ?? []) };
      return { name: `${name}.zip`, type: "application/zip", body: asZip(exportFiles(account, listed, format)) };
    },

    async close(): Promise<void> {
      closing.abort(new PosternError("unavailable", "The server was restarted."));
      await Promise.allSettled(running.values());
    },
  };
}
