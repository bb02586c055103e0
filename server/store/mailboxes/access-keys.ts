import { randomBytes } from "node:crypto";
import { type Queryable, statement } from "../../../db/statement.ts";
import { noSuchMailbox } from "../sharing/rights.ts";
import type { AccountId, MailboxId } from "../types.ts";
import { lookUpMailbox } from "./record.ts";

/**
 * The user's current epoch. A new password or disabling the account starts a new one, which revokes the user's keys.
 */
const EPOCH = "coalesce((SELECT epoch FROM accounts WHERE id = $1), 0)";

const READ = statement<{ key: Buffer }>(
  `SELECT key FROM access_keys WHERE account_id = $1 AND mailbox_id = $2 AND epoch = ${EPOCH}`,
);

/** $4 is the epoch of the login that asks. A login that has been revoked, but not yet disconnected, gets no key. */
const CREATE = statement<{ key: Buffer }>(`
  INSERT INTO access_keys (account_id, mailbox_id, key, epoch)
  SELECT $1::int, $2::int, $3::bytea, ${EPOCH} WHERE coalesce($4::int = ${EPOCH}, true)
  ON CONFLICT (account_id, mailbox_id) DO UPDATE SET epoch = excluded.epoch,
    key = CASE WHEN access_keys.epoch = excluded.epoch THEN access_keys.key ELSE excluded.key END
  RETURNING key`);

const COUNT = statement<{ count: number }>(
  `SELECT count(*)::int FROM access_keys WHERE account_id = $1 AND epoch = ${EPOCH}`,
);

const RESET = statement(
  "DELETE FROM access_keys WHERE account_id = $1 AND mailbox_id = coalesce($2::bigint, mailbox_id)",
);

export interface AccessKeyOptions {
  create?: boolean;
  /** The epoch of the login that wants to sign. */
  epoch?: number;
}

export async function accessKey(
  database: Queryable,
  { id, user }: { id: AccountId; user: AccountId },
  mailbox: MailboxId,
  { create = false, epoch }: AccessKeyOptions = {},
): Promise<Buffer | null> {
  if (!(await lookUpMailbox(database, id, mailbox))) throw noSuchMailbox();
  const [found] = await (create
    ? database.query(CREATE, [user, mailbox, randomBytes(32), epoch ?? null])
    : database.query(READ, [user, mailbox]));
  return found?.key ?? null;
}

export async function resetAccessKeys(database: Queryable, user: AccountId, mailbox: MailboxId | "all"): Promise<void> {
  await database.query(RESET, [user, mailbox === "all" ? null : mailbox]);
}

/** Returns the number of mailboxes for which the user may have signed URLs that still work. */
export async function countAccessKeys(database: Queryable, user: AccountId): Promise<number> {
  return (await database.query(COUNT, [user]))[0]?.count ?? 0;
}
