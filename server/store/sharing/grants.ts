import { integerArray } from "../../../db/driver/arrays.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import { allMailboxes } from "../mailboxes/record.ts";
import type { AccountId, Grant, Grantee, MailboxId, RightsChange } from "../types.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";
import { ALL_RIGHTS, DELEGATE_PREFIX, noSuchMailbox, rightsWhere } from "./rights.ts";

const MAX_GRANTS = 500;
const ANYONE = 0;

const NOTE_SHARER = statement<{ known: boolean }>(`
  WITH noted AS (
    INSERT INTO sharers (account_id, owner_id, shared_at) VALUES ($1, $2, now())
    ON CONFLICT (account_id, owner_id) DO UPDATE SET shared_at = now())
  SELECT $1 = ${ANYONE} OR EXISTS (SELECT FROM accounts WHERE id = $1) AS known`);

const SHARERS = statement<{ id: AccountId; address: string }>(`
  SELECT id, address FROM accounts
  WHERE id <> $1 AND id IN (SELECT owner_id FROM sharers WHERE account_id IN ($1, ${ANYONE}))
    AND EXISTS (SELECT FROM mailboxes WHERE account_id = accounts.id AND grants ?| ARRAY[$1::text, 'anyone', '${DELEGATE_PREFIX}' || $1::text])
  ORDER BY address COLLATE "C"`);

/**
 * Lists a mailbox's grants, without delegates. Grants to deleted accounts are left out too, and are harmless, because
 * an id is never used again.
 */
const GRANTS = statement<{ id: AccountId | null; name: string; rights: string }>(`
  SELECT accounts.id, coalesce(address, key) AS name, value AS rights
  FROM mailboxes, jsonb_each_text(grants || jsonb_build_object(account_id, '${ALL_RIGHTS}'))
  LEFT JOIN accounts ON accounts.id = substring(key FROM '^[0-9]+$')::int
  WHERE account_id = $1 AND mailboxes.id = $2::bigint AND (address IS NOT NULL OR key = 'anyone')
  ORDER BY accounts.id IS DISTINCT FROM $1, coalesce(address, key) COLLATE "C"`);

export const ADDRESSES = statement<{ id: AccountId; address: string }>(
  `SELECT id, address FROM accounts WHERE id = ANY($1::int[]) ORDER BY address COLLATE "C"`,
);

export function readSharers(database: Queryable, user: AccountId): Promise<{ id: AccountId; address: string }[]> {
  return database.query(SHARERS, [user]);
}

export async function readGrants(database: Queryable, account: AccountId, mailbox: MailboxId): Promise<Grant[]> {
  const rows = await database.query(GRANTS, [account, mailbox]);
  if (rows.length === 0) throw noSuchMailbox();
  return rows.map(({ id, name, rights }) => ({ grantee: id ?? "anyone", name, rights }));
}

export async function setRights(
  accountTransaction: AccountTransaction,
  id: MailboxId,
  grantee: Grantee,
  change: RightsChange,
): Promise<void> {
  const unknown = [...change.rights].find((right) => !ALL_RIGHTS.includes(right));
  if (unknown) throw new PosternError("invalid", `There is no right "${unknown}"`);
  const [modSeq, mailbox] = await Promise.all([accountTransaction.nextModSeq(), accountTransaction.mailbox(id, "a")]);
  const { [grantee]: had = grantee === accountTransaction.account ? ALL_RIGHTS : "", ...others } = mailbox.grants;
  const rights = rightsWhere((right) =>
    change.rights.includes(right) ? change.mode !== "remove" : change.mode !== "replace" && had.includes(right),
  );
  if (rights === had) return;
  if (grantee === accountTransaction.account)
    throw new PosternError("not-allowed", "The owner of a mailbox has every right in it");
  if (had === "")
    await admit(
      accountTransaction,
      grantee,
      Object.keys(others).filter((key) => !key.startsWith(DELEGATE_PREFIX)).length,
    );

  accountTransaction.record({ ...mailbox, grants: rights ? { ...others, [grantee]: rights } : others }, modSeq, {
    kind: "mailbox",
  });
  if (grantee !== "anyone") accountTransaction.effects.accounts.add(grantee);
}

async function admit(accountTransaction: AccountTransaction, grantee: Grantee, granted: number): Promise<void> {
  if (granted >= MAX_GRANTS) throw new PosternError("limit", `A mailbox can be shared at most ${MAX_GRANTS} times`);
  await noteSharer(accountTransaction, grantee);
}

/** Lets the grantee find this account among those that share. Throws `not-found` if there is no such grantee. */
export async function noteSharer(accountTransaction: AccountTransaction, grantee: Grantee): Promise<void> {
  const [noted] = await accountTransaction.transaction.query(NOTE_SHARER, [
    grantee === "anyone" ? ANYONE : grantee,
    accountTransaction.account,
  ]);
  if (!noted?.known || grantee === ANYONE) throw new PosternError("not-found", "No such account");
}

/** See `MailWriter.stopSharing`. */
export async function stopSharing(accountTransaction: AccountTransaction): Promise<string[]> {
  accountTransaction.requireOwner();
  const [modSeq, mailboxes] = await Promise.all([
    accountTransaction.nextModSeq(),
    allMailboxes(accountTransaction.transaction, accountTransaction.account),
  ]);
  const shared = mailboxes.filter(({ grants }) => Object.keys(grants).length > 0);
  for (const mailbox of shared) accountTransaction.record({ ...mailbox, grants: {} }, modSeq, { kind: "mailbox" });
  const grantees = new Set(shared.flatMap(({ grants }) => Object.keys(grants)));
  const hadAnyone = grantees.delete("anyone");
  const ids = [...grantees].map((key) => Number(key.replace(DELEGATE_PREFIX, "")));
  const guests = await accountTransaction.transaction.query(ADDRESSES, [integerArray(ids)]);
  for (const { id } of guests) accountTransaction.effects.accounts.add(id);
  return [...guests.map(({ address }) => address), ...(hadAnyone ? ["anyone"] : [])];
}
