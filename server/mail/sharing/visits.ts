import { isPosternError, PosternError } from "../../base/errors.ts";
import type { AccountStore } from "../../store/api.ts";
import type { AccountId, EmailId, Entry, Mailbox } from "../../store/types.ts";
import type { MailContext } from "../context.ts";
import type { View } from "../types.ts";

// Finds the account that holds a mailbox or an email. Their ids are unique across accounts, so a request need not say
// whose mail it means. Each look-up starts from the user's own store, and reaches another account only through the
// store's checks of rights.

export function isGuest(store: AccountStore): boolean {
  return store.id !== store.user;
}

/** Whether the user works in this mail as its owner would: it is their own, or a team's. */
export function manages(store: AccountStore, mailboxes: readonly Mailbox[]): boolean {
  return !isGuest(store) || mailboxes[0]?.delegated === "manage";
}

/** Returns the user's own store, or with `owner` that of a team which the user manages. Otherwise throws `no-right`. */
export async function managedMail(own: AccountStore, owner: number | undefined): Promise<AccountStore> {
  const store = visit(own, (owner ?? own.user) as AccountId);
  if (isGuest(store) && !manages(store, await store.mailboxes())) {
    throw new PosternError("no-right", "That can be done only to your own mail, or to your team's.");
  }
  return store;
}

export function holds({ rights }: Pick<Mailbox, "rights">, needed: string): boolean {
  return [...needed].every((right) => rights.includes(right));
}

/** Returns the owner's store, limited to the mailboxes that the user may both list and read. */
export function visit(store: AccountStore, owner: AccountId): AccountStore {
  const guest = store.visit(owner);
  if (!isGuest(guest)) return guest;
  const mailboxes = async (): Promise<Mailbox[]> => (await guest.mailboxes()).filter((one) => holds(one, "r"));
  async function listed(entries: Entry[]): Promise<Entry[]> {
    const ids = new Set((entries.length > 0 ? await mailboxes() : []).map(({ id }) => id));
    return entries.filter((entry) => ids.has(entry.mailboxId));
  }
  return {
    ...guest,
    mailboxes,
    threadEntries: (threads) => guest.threadEntries(threads).then(listed),
    emailEntries: (emails) => guest.emailEntries(emails).then(listed),
  };
}

/** Yields the user's own store, and then that of each account which shares mail with the user. */
async function* reachable(store: AccountStore): AsyncGenerator<AccountStore> {
  yield visit(store, store.user);
  for (const { id } of await store.sharers()) yield visit(store, id);
}

export interface FoundMailbox {
  store: AccountStore;
  mailbox: Mailbox;
  /** All mailboxes of the same account that the user can see. */
  mailboxes: Mailbox[];
}

export async function findMailbox(from: AccountStore, id: number): Promise<FoundMailbox> {
  for await (const store of reachable(from)) {
    const mailboxes = await store.mailboxes();
    const mailbox = mailboxes.find((one) => one.id === id);
    if (mailbox) return { store, mailbox, mailboxes };
  }
  throw new PosternError("not-found", "That mailbox does not exist.");
}

/**
 * Returns the first account in which the user can read any of these emails, with their entries there. If there is none,
 * returns the user's own account and no entries.
 */
export async function findEmails(
  from: AccountStore,
  ids: readonly EmailId[],
): Promise<{ store: AccountStore; entries: Entry[] }> {
  for await (const store of reachable(from)) {
    const entries = await store.emailEntries(ids);
    if (entries.length > 0) return { store, entries };
  }
  return { store: visit(from, from.user), entries: [] };
}

/** The account whose mail a view shows. */
export async function findView({ store: own }: MailContext, view: View): Promise<Omit<FoundMailbox, "mailbox">> {
  if (view.kind === "mailbox") return findMailbox(own, view.id);
  const store = visit(own, view.kind === "search" && view.owner !== undefined ? (view.owner as AccountId) : own.user);
  const mailboxes = await store.mailboxes();
  if (mailboxes.length === 0) throw new PosternError("not-found", "That account shares no mail with you.");
  return { store, mailboxes };
}

/** Returns an error handler for a move into `account`. It rewords `over-quota` to say which of the accounts is full. */
export function explainFullAccount({ user }: AccountStore, account: AccountId): (error: unknown) => never {
  return (error) => {
    if (!isPosternError(error, "over-quota")) throw error;
    throw new PosternError(
      "over-quota",
      account === user
        ? "Your account is full, so it cannot take this mail. Delete some of your own and empty Trash to make room."
        : "The account that shares that mailbox is full. Its owner must make room first.",
    );
  };
}
