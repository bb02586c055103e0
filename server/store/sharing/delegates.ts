/**
 * A delegate has rights in every mailbox of an account, also in those that are made later: a team's member, or the
 * colleague who looks after a leaver's mail. The rights lie among each mailbox's grants under a key of their own, so they
 * are checked and announced like any others, and SETACL cannot touch them. INBOX, which always exists, says who the
 * delegates are.
 */
import { integerArray } from "../../../db/driver/arrays.ts";
import type { Queryable } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import { allMailboxes, lookUpMailbox } from "../mailboxes/record.ts";
import type { AccountId, Delegate, DelegateAccess, Rights, Role } from "../types.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";
import { ADDRESSES, noteSharer } from "./grants.ts";
import { DELEGATE_PREFIX, delegateAccessOf, delegateKey, type Grants, ownerOnly } from "./rights.ts";

export const MAX_DELEGATES = 200;

/** A delegate never has "a", and so cannot pass the mail on. Nor can one delete or rename a standard mailbox. */
function rightsFor(access: DelegateAccess, role: Role | null): Rights {
  if (access === "read") return "lr";
  return role === null ? "lrswipkxte" : "lrswipkte";
}

function delegatesIn(grants: Grants): Map<AccountId, DelegateAccess> {
  const delegates = new Map<AccountId, DelegateAccess>();
  for (const key of Object.keys(grants).filter((one) => one.startsWith(DELEGATE_PREFIX))) {
    const id = Number(key.slice(DELEGATE_PREFIX.length)) as AccountId;
    delegates.set(id, delegateAccessOf(grants, id) ?? "read");
  }
  return delegates;
}

async function currentDelegates(database: Queryable, account: AccountId): Promise<Map<AccountId, DelegateAccess>> {
  return delegatesIn((await lookUpMailbox(database, account, "inbox"))?.grants ?? {});
}

function replaceDelegates(grants: Grants, role: Role | null, delegates: Map<AccountId, DelegateAccess>): Grants {
  return Object.fromEntries([
    ...Object.entries(grants).filter(([key]) => !key.startsWith(DELEGATE_PREFIX)),
    ...[...delegates].map(([id, access]) => [delegateKey(id), rightsFor(access, role)]),
  ]);
}

/** The grants for a mailbox that is being made or given a role: `grants`, with the account's present delegates. */
export async function withDelegates(
  accountTransaction: AccountTransaction,
  grants: Grants,
  role: Role | null,
): Promise<Grants> {
  return replaceDelegates(
    grants,
    role,
    await currentDelegates(accountTransaction.transaction, accountTransaction.account),
  );
}

/** Whether the writer is the owner, or a delegate who manages the mail. Call it under the account's lock. */
export async function isManager({ isGuest, transaction, account, user }: AccountTransaction): Promise<boolean> {
  return !isGuest || (await currentDelegates(transaction, account)).get(user) === "manage";
}

export async function requireManager(accountTransaction: AccountTransaction): Promise<void> {
  if (!(await isManager(accountTransaction))) throw ownerOnly();
}

export async function readDelegates(database: Queryable, account: AccountId): Promise<Delegate[]> {
  const delegates = await currentDelegates(database, account);
  const rows = await database.query(ADDRESSES, [integerArray([...delegates.keys()])]);
  return rows.map((row) => ({ ...row, access: delegates.get(row.id) ?? "read" }));
}

/** See `MailWriter.setDelegate`. */
export async function setDelegate(
  accountTransaction: AccountTransaction,
  delegate: AccountId,
  access: DelegateAccess | null,
): Promise<void> {
  accountTransaction.requireOwner();
  if (delegate === accountTransaction.account)
    throw new PosternError("not-allowed", "An account has its own mail already.");
  const [modSeq, mailboxes] = await Promise.all([
    accountTransaction.nextModSeq(),
    allMailboxes(accountTransaction.transaction, accountTransaction.account),
  ]);
  const delegates = delegatesIn(mailboxes.find(({ role }) => role === "inbox")?.grants ?? {});
  if ((delegates.get(delegate) ?? null) === access) return;
  if (access === null) delegates.delete(delegate);
  else {
    delegates.set(delegate, access);
    if (delegates.size > MAX_DELEGATES) {
      throw new PosternError("limit", `At most ${MAX_DELEGATES} people can have all the mail of one account.`);
    }
    await noteSharer(accountTransaction, delegate);
  }
  for (const mailbox of mailboxes) {
    const grants = replaceDelegates(mailbox.grants, mailbox.role, delegates);
    accountTransaction.record({ ...mailbox, grants }, modSeq, { kind: "mailbox" });
  }
  accountTransaction.effects.accounts.add(delegate);
}
