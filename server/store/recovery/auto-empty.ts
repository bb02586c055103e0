import { type Queryable, statement } from "../../../db/statement.ts";
import { SLICE } from "../../async/slices.ts";
import { PosternError } from "../../base/errors.ts";
import { MAX_RETENTION_DAYS } from "../../settings/retention.ts";
import type { StoreServices } from "../account.ts";
import { expunge } from "../entries/expunge.ts";
import type { AccountId, MailboxId, Uid } from "../types.ts";
import { unlessDeleted } from "../upkeep/collect.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";
import type { AutoEmpty, AutoEmptyRole } from "./api.ts";
import { daysAgo, inMilliseconds, readPolicy } from "./policy.ts";

const CHOICES = statement<{ role: AutoEmptyRole; days: number }>(
  "SELECT role, days FROM auto_empty WHERE account_id = $1",
);
const CHOOSE = statement(`
  INSERT INTO auto_empty (account_id, role, days) VALUES ($1, $2, $3) ON CONFLICT (account_id, role) DO UPDATE SET days = $3`);
const FOLLOW_SITE = statement("DELETE FROM auto_empty WHERE account_id = $1 AND role = $2");

/**
 * The mailboxes that empty themselves, given the site's defaults $1 for Trash and $2 for Junk. Mail is due if it entered the
 * mailbox before `cutoff`, by the database's clock, which all nodes share.
 */
const EMPTYING = `(
  SELECT account_id, id, ${inMilliseconds(daysAgo("days"))} AS cutoff FROM (
    SELECT account_id, id, coalesce(
      (SELECT days FROM auto_empty WHERE account_id = mailbox.account_id AND role = mailbox.role),
      CASE role WHEN 'trash' THEN $1::int ELSE $2::int END) AS days
    FROM mailboxes AS mailbox WHERE role IN ('trash', 'junk') AND total > 0) AS chosen
  WHERE days > 0) AS mailbox`;

const DUE_ENTRIES = "entries WHERE account_id = mailbox.account_id AND mailbox_id = mailbox.id AND saved_at < cutoff";

const DUE_MAILBOXES = `
  SELECT account_id AS account, id FROM ${EMPTYING} WHERE (SELECT true FROM ${DUE_ENTRIES} LIMIT 1)`;

const DUE_UIDS = `
  SELECT uid FROM ${EMPTYING}, LATERAL (SELECT uid FROM ${DUE_ENTRIES} ORDER BY uid LIMIT ${SLICE}) AS due
  WHERE account_id = $3 AND id = $4`;

export async function readAutoEmpty(
  database: Queryable,
  account: AccountId,
): Promise<Record<AutoEmptyRole, AutoEmpty>> {
  const [policy, choices] = await Promise.all([readPolicy(database), database.query(CHOICES, [account])]);
  const chosen = (role: AutoEmptyRole): number | null => choices.find((choice) => choice.role === role)?.days ?? null;
  return {
    trash: { chosen: chosen("trash"), siteDefault: policy.trashDays },
    junk: { chosen: chosen("junk"), siteDefault: policy.junkDays },
  };
}

export async function setAutoEmpty(
  accountTransaction: AccountTransaction,
  role: AutoEmptyRole,
  days: number | null,
): Promise<void> {
  if (days !== null && !(Number.isInteger(days) && days >= 0 && days <= MAX_RETENTION_DAYS)) {
    throw new PosternError("invalid", `The time is a whole number of days, up to ${MAX_RETENTION_DAYS}.`);
  }
  await accountTransaction.nextModSeq();
  if (days === null) accountTransaction.transaction.send(FOLLOW_SITE, [accountTransaction.account, role]);
  else accountTransaction.transaction.send(CHOOSE, [accountTransaction.account, role, days]);
}

/** Expunges what has been in Trash and Junk for long enough, and yields after each step. It stays recoverable. */
export async function* emptyOldMail({ database, committer }: StoreServices): AsyncIterable<void> {
  const { trashDays, junkDays } = await readPolicy(database);
  const mailboxes = await database.query<{ account: AccountId; id: MailboxId }>(DUE_MAILBOXES, [trashDays, junkDays]);
  for (const { account, id } of mailboxes) {
    while (await committer.run(account, (accountTransaction) => emptySome(accountTransaction, id)).catch(unlessDeleted))
      yield;
    yield;
  }
}

/**
 * Expunges one batch of old mail, and returns whether there may be more. It reads the setting under the lock, so it
 * obeys one that has just been changed.
 */
async function emptySome(accountTransaction: AccountTransaction, mailbox: MailboxId): Promise<boolean> {
  const { transaction, account } = accountTransaction;
  const [, { trashDays, junkDays }] = await Promise.all([accountTransaction.nextModSeq(), readPolicy(transaction)]);
  const due = await transaction.query<{ uid: Uid }>(DUE_UIDS, [trashDays, junkDays, account, mailbox]);
  const uids = due.map(({ uid }) => uid);
  return (await expunge(accountTransaction, mailbox, uids)).length === SLICE;
}
