import { type ExportOptions, exportToPath } from "../../transfer/export/to-disk.ts";
import { withStore } from "../with-store.ts";
import { fileError } from "./backup.ts";
import { accountAt, counted } from "./import.ts";

export async function exportMail(address: string, path: string, options: ExportOptions): Promise<number> {
  const { mailboxes, messages } = await withStore({ mustExist: true }, async (context) => {
    const account = context.store.account(await accountAt(context, address));
    return exportToPath(account, path, options).catch((cause) => {
      throw fileError(cause, `${path} cannot be written`);
    });
  });
  console.log(`Exported ${counted(messages, "message")} in ${counted(mailboxes, "mailbox", "mailboxes")} to ${path}.`);
  return 0;
}
