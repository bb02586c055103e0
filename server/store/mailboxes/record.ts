import { type Queryable, statement } from "../../../db/statement.ts";
import { ALL_RIGHTS, type Grants } from "../sharing/rights.ts";
import type { AccountId, Mailbox, MailboxId, ModSeq, Role } from "../types.ts";

/** A mailbox with the fields that only the store needs. A guest gets it only through `viewOf`. */
export interface MailboxRecord extends Mailbox {
  /** The modseq of the mailbox's last change of any kind. */
  readonly lastChange: ModSeq;
  readonly grants: Grants;
}

export const MAILBOX_COLUMNS = `id, name, role, uid_validity AS "uidValidity", uid_next AS "uidNext",
  highest_modseq AS "highestModSeq", last_change AS "lastChange", first_recent_uid AS "firstRecentUid",
  total, unseen, deleted, size, keywords, grants, '${ALL_RIGHTS}' AS rights, grants <> '{}' AS "isShared"`;

const select = (condition: string): ReturnType<typeof statement<MailboxRecord>> =>
  statement(`SELECT ${MAILBOX_COLUMNS} FROM mailboxes WHERE account_id = $1 ${condition}`);

const ALL = select(`ORDER BY name COLLATE "C"`);
const BY_ID = select("AND id = $2::bigint");
const BY_ROLE = select("AND role = $2");
const BY_NAME = select("AND name = $2");

export function allMailboxes(database: Queryable, account: AccountId): Promise<MailboxRecord[]> {
  return database.query(ALL, [account]);
}

export async function mailboxNamed(
  database: Queryable,
  account: AccountId,
  name: string,
): Promise<MailboxRecord | null> {
  return (await database.query(BY_NAME, [account, name]))[0] ?? null;
}

export async function lookUpMailbox(
  database: Queryable,
  account: AccountId,
  mailbox: MailboxId | Role,
): Promise<MailboxRecord | null> {
  if (typeof mailbox === "number" && !Number.isSafeInteger(mailbox)) return null;
  return (await database.query(typeof mailbox === "number" ? BY_ID : BY_ROLE, [account, mailbox]))[0] ?? null;
}
