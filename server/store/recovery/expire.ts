import { slices } from "../../async/slices.ts";
import type { StoreServices } from "../account.ts";
import type { AccountId } from "../types.ts";
import { unlessDeleted } from "../upkeep/collect.ts";
import { HOLDS_NO_MAIL } from "./erase.ts";
import { type KeptKey, release } from "./kept-entries.ts";
import { daysAgo, readPolicy } from "./policy.ts";

/** Kept mail does not count against a quota, but an account keeps at most this many times its quota of it. */
export const KEPT_PER_QUOTA = 2;
/** However small the quota, this much is kept, so that lowering a quota does not make the clean-up after it final. */
export const LEAST_KEPT = { storage: 256 * 1024 * 1024, messages: 100_000 };
export const MAX_DELETED_MAILBOXES = 10_000;

const allowance = (resource: "storage" | "messages", limit: string): string =>
  `CASE WHEN ${limit} IS NOT NULL THEN greatest(${KEPT_PER_QUOTA} * ${limit}, ${LEAST_KEPT[resource]}) END`;

/** Null is no limit. */
const ALLOWANCES = `
  SELECT ${allowance("storage", "storage_limit")} AS most_size, ${allowance("messages", "message_limit")} AS most_count
  FROM mail_accounts WHERE account_id = kept.account_id OFFSET 0`;

const ACCOUNTS = `
  SELECT account_id AS account FROM (
    SELECT account_id, min(at) AS oldest, sum(size) AS size, count(*) AS count FROM expunged_entries GROUP BY 1) AS kept,
  LATERAL (${ALLOWANCES}) AS allowed
  WHERE oldest <= ${daysAgo("$1")} OR size > most_size OR count > most_count
  UNION
  SELECT account_id FROM deleted_mailboxes GROUP BY 1
  HAVING min(at) <= ${daysAgo("$1")} OR count(*) > ${MAX_DELETED_MAILBOXES}`;

/**
 * The kept entries that are too old, and the oldest of those beyond the allowance. An email counts towards the
 * allowance only once, and not at all while it is still in a mailbox. The oldest go first, so the entry that a move
 * left behind never outlasts the entry that it was moved to.
 */
const DUE = `
  SELECT email_id AS "emailId", mailbox_id AS "mailboxId", uid FROM (
    SELECT *, sum(size * takes_room) OVER newer AS total_size, sum(takes_room) OVER newer AS total_count FROM (
      SELECT *, (
        row_number() OVER (PARTITION BY email_id ORDER BY modseq DESC) = 1
        AND (SELECT true FROM entries WHERE account_id = $1 AND email_id = stored.email_id LIMIT 1) IS NULL
      )::int AS takes_room
      FROM expunged_entries AS stored WHERE account_id = $1) AS measured
    WINDOW newer AS (ORDER BY modseq DESC, uid DESC)) AS kept,
  LATERAL (${ALLOWANCES}) AS allowed
  WHERE at <= ${daysAgo("$2")} OR total_size > most_size OR total_count > most_count
  ORDER BY modseq, uid`;

const FORGET_MAILBOXES = `
  DELETE FROM deleted_mailboxes WHERE account_id = $1 AND ${HOLDS_NO_MAIL} AND (at <= ${daysAgo("$2")} OR at <= (
    SELECT at FROM deleted_mailboxes WHERE account_id = $1 ORDER BY at DESC OFFSET ${MAX_DELETED_MAILBOXES} LIMIT 1))`;

/** Stops keeping what can no longer be recovered, and yields after each step. */
export async function* expireKeptMail({ database, committer }: StoreServices): AsyncIterable<void> {
  const { recoveryDays } = await readPolicy(database);
  for (const { account } of await database.query<{ account: AccountId }>(ACCOUNTS, [recoveryDays])) {
    const values = [account, recoveryDays];
    for await (const slice of slices(await database.query<KeptKey>(DUE, values))) {
      await committer.run(account, (accountTransaction) => release(accountTransaction, slice)).catch(unlessDeleted);
      yield;
    }
    await committer
      .run(account, (accountTransaction) =>
        Promise.all([accountTransaction.nextModSeq(), accountTransaction.transaction.query(FORGET_MAILBOXES, values)]),
      )
      .catch(unlessDeleted);
    yield;
  }
}
