import type { Transaction } from "../../db/driver/transaction.ts";
import type { Accounts } from "../accounts/api.ts";
import type { Deliverer } from "../delivery/api.ts";
import { NOBODY } from "../delivery/api.ts";
import type { Logger } from "../logging/logger.ts";
import type { Settings } from "../settings/settings.ts";
import type { Store } from "../store/api.ts";
import type { MailDatabase } from "../store/mail-database.ts";
import type { AccountId } from "../store/types.ts";
import type { TraceRecorder } from "../trace/recorder.ts";
import type { DkimKeys } from "./dkim/keys.ts";
import type { SpamSigns } from "./holds/spam-signs.ts";

export type OutboundSettings = Pick<
  Settings,
  | "sandbox"
  | "domain"
  | "hostname"
  | "maxMessageSize"
  | "sendLimit"
  | "traceDays"
  | "spamHold"
  | "publicUrl"
  | "smartHost"
  | "smartHostRules"
  | "mxPort"
  | "dkimSignatures"
  | "sendIpv6"
  | "sendAddresses"
  | "daneResolvers"
>;

/** The dependencies that the modules of the outbound service share. */
export interface OutboundContext {
  database: MailDatabase;
  store: Pick<Store, "account">;
  accounts: Pick<Accounts, "find" | "resolve" | "maySendAs" | "owners" | "checkRoom" | "teams">;
  inbound: Deliverer;
  settings: OutboundSettings;
  log: Logger;
  keys: DkimKeys;
  trace: TraceRecorder;
  /** Null if accounts are never put on hold automatically. */
  spamSigns: SpamSigns | null;
  /** Makes this node poll the queue at once. Call it after a commit that made a delivery due. */
  wake(): void;
}

/** Runs `work` as a write of the account, which takes its lock and wakes its watchers on every node. */
export function writeAndNotify<Result>(
  { store, database }: OutboundContext,
  account: AccountId,
  work: (transaction: Transaction) => Promise<Result>,
): Promise<Result> {
  if (account === NOBODY) return database.transaction(work);
  return store.account(account).write((_writer, transaction) => work(transaction));
}
