/** The one place where the name in a command becomes a mailbox, the user's own or another's (RFC 2342). */
import type { AccountStore } from "../store/api.ts";
import { canonicalName, OTHER_USERS } from "../store/mailboxes/names.ts";
import type { Mailbox, Right } from "../store/types.ts";
import { no } from "./wire/refusal.ts";

export const DELIMITER = "/";
export const OTHERS_PREFIX = OTHER_USERS + DELIMITER;

/** An account's mail, as the user reaches it. */
export interface Owner {
  account: AccountStore;
  /** What the user's names for its mailboxes start with. Empty for the user's own. */
  prefix: string;
}

export interface Located extends Owner {
  /** The name in that account. */
  name: string;
}

export interface Resolved extends Owner {
  mailbox: Mailbox;
}

/** What the user calls a mailbox. */
export function nameOf({ prefix, mailbox }: Resolved): string {
  return prefix + mailbox.name;
}

/** The user, and then each account that shares something with the user. */
export async function ownersFor(user: AccountStore): Promise<Owner[]> {
  const others = (await user.sharers()).map(({ id, address }) => ({
    account: user.visit(id),
    prefix: OTHERS_PREFIX + address + DELIMITER,
  }));
  return [{ account: user, prefix: "" }, ...others];
}

/** The mailboxes of these accounts that the user may look up. */
export async function mailboxesOf(owners: readonly Owner[]): Promise<Resolved[]> {
  const all: Resolved[] = [];
  for (const owner of owners) for (const mailbox of await owner.account.mailboxes()) all.push({ ...owner, mailbox });
  return all;
}

/** For a mailbox that need not exist. A name under an account that shares nothing falls to the user, who has none such. */
export async function locate(user: AccountStore, name: string): Promise<Located> {
  const owners = name.startsWith(OTHERS_PREFIX) ? await ownersFor(user) : [];
  const { account = user, prefix = "" } = owners.findLast((owner) => name.startsWith(owner.prefix)) ?? {};
  return { account, prefix, name: canonicalName(name.slice(prefix.length)) };
}

export async function find(user: AccountStore, name: string): Promise<Resolved | null> {
  const { account, prefix, name: own } = await locate(user, name);
  const mailbox = await account.findMailbox(own);
  return mailbox && { account, prefix, mailbox };
}

/**
 * The mailbox, if the user has any of the rights `needed` in it. The store checks again as it acts: this is so that one
 * which the user may not look up is refused as if it did not exist (RFC 4314 §6).
 */
export async function resolve(user: AccountStore, name: string, ...needed: Right[]): Promise<Resolved> {
  return admitted(await find(user, name), needed, "NONEXISTENT");
}

/** A mailbox that messages are to be put in. */
export async function resolveTarget(user: AccountStore, name: string): Promise<Resolved> {
  return admitted(await find(user, name), ["i"], "TRYCREATE");
}

function admitted(found: Resolved | null, needed: readonly Right[], missing: string): Resolved {
  const rights = found?.mailbox.rights ?? "";
  if (found && needed.some((right) => rights.includes(right))) return found;
  if (rights.includes("l")) throw no("NOPERM", "You do not have the right to do that in this shared mailbox");
  throw no(missing, "There is no such mailbox");
}
