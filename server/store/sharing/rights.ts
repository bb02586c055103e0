import { PosternError } from "../../base/errors.ts";
import type { MailboxRecord } from "../mailboxes/record.ts";
import {
  type AccountId,
  type DelegateAccess,
  Flag,
  type Mailbox,
  type ModSeq,
  type Rights,
  type Uid,
} from "../types.ts";

export const ALL_RIGHTS: Rights = "lrswipkxtea";

/** Rights by grantee. */
export type Grants = Readonly<Record<string, Rights>>;

/** Which flags a user may set and clear, and whether keywords too. */
export interface Settable {
  flags: number;
  keywords: boolean;
}

export function rightsWhere(isHeld: (right: string) => boolean): Rights {
  return [...ALL_RIGHTS].filter(isHeld).join("");
}

/** A delegate's rights are stored in `Grants` under this prefix followed by the delegate's id. */
export const DELEGATE_PREFIX = "delegate:";

export function delegateKey(delegate: AccountId): string {
  return DELEGATE_PREFIX + delegate;
}

export function delegateAccessOf(grants: Grants, guest: AccountId): DelegateAccess | undefined {
  const rights = grants[delegateKey(guest)];
  if (rights === undefined) return undefined;
  return rights.includes("k") ? "manage" : "read";
}

/** Returns a guest's rights: the union of its own, those of "anyone", and those that it has as a delegate. */
export function rightsOf(grants: Grants, guest: AccountId): Rights {
  const granted = (grants[guest] ?? "") + (grants.anyone ?? "") + (grants[delegateKey(guest)] ?? "");
  return rightsWhere((right) => granted.includes(right));
}

/**
 * Throws unless `held` has all the `needed` rights. With no right at all, the mailbox appears not to exist (RFC 4314
 * §6).
 */
export function requireRights(held: Rights, needed: Rights): void {
  if (held === "") throw noSuchMailbox();
  if ([...needed].some((right) => !held.includes(right))) throw noRight();
}

export function settableBy(rights: Rights): Settable {
  const given = (right: string, flags: number): number => (rights.includes(right) ? flags : 0);
  return {
    flags: given("s", Flag.seen) | given("t", Flag.deleted) | given("w", Flag.answered | Flag.flagged | Flag.draft),
    keywords: rights.includes("w"),
  };
}

export function noSuchMailbox(): PosternError {
  return new PosternError("not-found", "No such mailbox");
}

export function noRight(): PosternError {
  return new PosternError("no-right", "You do not have the right to do that in this shared mailbox");
}

export function ownerOnly(): PosternError {
  return new PosternError("no-right", "Only the owner of the mail can do that");
}

/**
 * Returns the mailbox as this user may see it. A guest without the right "r" gets no counters, and only a delegate gets
 * the role.
 */
export function viewOf(mailbox: MailboxRecord, { account, user }: { account: AccountId; user: AccountId }): Mailbox {
  if (user === account) return mailbox;
  const { grants, lastChange: _, ...known } = mailbox;
  const delegated = delegateAccessOf(grants, user);
  const view = { ...known, ...(delegated ? { delegated } : { role: null }), rights: rightsOf(grants, user) };
  if (view.rights.includes("r")) return view;
  const counters = { total: 0, unseen: 0, deleted: 0, size: 0, keywords: [] };
  return { ...view, ...counters, uidNext: 1 as Uid, firstRecentUid: 1 as Uid, highestModSeq: 1 as ModSeq };
}
