import type { Database } from "../../../db/database.ts";
import { Correspondents } from "../../contacts/correspondents.ts";
import { isPastRecipient } from "../../delivery/past-recipients.ts";
import type { Store } from "../../store/api.ts";
import type { JudgeOptions } from "./judge.ts";

/**
 * Checks both the recorded recipients and the Sent mailbox. Neither is enough alone: a client need not keep a copy in
 * Sent, and imported mail was not sent from here.
 */
export function createWrittenTo(database: Database, store: Pick<Store, "account">): JudgeOptions["hasWrittenTo"] {
  const inSent = new Correspondents();
  return async (account, address) =>
    (await isPastRecipient(database, account, address)) ||
    inSent.has({ store: store.account(account), database, now: Date.now }, address);
}
