import { resolve } from "node:path";
import { recordAudit } from "../../accounts/audit/record.ts";
import { counted } from "../../format/counts.ts";
import { fileError } from "../../transfer/backup/errors.ts";
import { type ExportOptions, exportToPath } from "../../transfer/export/to-disk.ts";
import { withStore } from "../with-store.ts";
import { accountAt } from "./import.ts";

export async function exportMail(address: string, path: string, options: ExportOptions): Promise<number> {
  const { mailboxes, messages } = await withStore({ mustExist: true }, async (context) => {
    const account = context.store.account(await accountAt(context, address));
    // Before the export, so that one which is interrupted is on record too.
    const details = { format: options.format, mailbox: options.mailbox, path: resolve(path) };
    await recordAudit(context.database, { action: "mail.export", target: account.id, details });
    return exportToPath(account, path, options).catch((cause) => {
      throw fileError(cause, `${path} cannot be written`);
    });
  });
  console.log(`Exported ${counted(messages, "message")} in ${counted(mailboxes, "mailbox", "mailboxes")} to ${path}.`);
  return 0;
}
