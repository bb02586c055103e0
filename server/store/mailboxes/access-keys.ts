import { randomBytes } from "node:crypto";
import { type Queryable, statement } from "../../../db/statement.ts";
import { noSuchMailbox } from "../sharing/rights.ts";
import type { AccountId, MailboxId } from "../types.ts";
import { lookUpMailbox } from "./record.ts";

const READ = statement<{ key: Buffer }>("SELECT key FROM access_keys WHERE account_id = $1 AND mailbox_id = $2");

const CREATE = statement<{ key: Buffer }>(`
  INSERT INTO access_keys (account_id, mailbox_id, key) VALUES ($1, $2, $3)
  ON CONFLICT (account_id, mailbox_id) DO UPDATE SET key = access_keys.key RETURNING key`);

const RESET = statement(
  "DELETE FROM access_keys WHERE account_id = $1 AND mailbox_id = coalesce($2::bigint, mailbox_id)",
);

export async function accessKey(
  database: Queryable,
  { id, user }: { id: AccountId; user: AccountId },
  mailbox: MailboxId,
  { create = false } = {},
): Promise<Buffer | null> {
  if (!(await lookUpMailbox(database, id, mailbox))) throw noSuchMailbox();
  const [found] = await database.query(create ? CREATE : READ, [user, mailbox, ...(create ? [randomBytes(32)] : [])]);
  return found?.key ?? null;
}

export async function resetAccessKeys(database: Queryable, user: AccountId, mailbox: MailboxId | "all"): Promise<void> {
  await database.query(RESET, [user, mailbox === "all" ? null : mailbox]);
}
