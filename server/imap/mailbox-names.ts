/** The one place where the name in a command becomes a mailbox, the user's own or another's (RFC 2342). */
import type { AccountStore } from "../store/api.ts";
import { canonicalName, OTHER_USERS } from "../store/mailboxes/names.ts";
import type { Mailbox, Right } from "../store/types.ts";
import { no } from "./wire/refusal.ts";

export const DELIMITER = "/";
export const OTHERS_PREFIX = OTHER_USERS + DELIMITER;

/** An account whose mailboxes the user can reach: the user's own, or one that shares with the user. */
export interface Owner {
  account: AccountStore;
  /** The prefix under which the user sees this account's mailboxes. It is empty for the user's own. */
  prefix: string;
}

export interface LocatedName extends Owner {
  /** The mailbox's name within that account, without the prefix. */
  name: string;
}

export interface ResolvedMailbox extends Owner {
  mailbox: Mailbox;
}

/** Returns a mailbox's name as the user sees it, with its prefix. */
export function nameOf({ prefix, mailbox }: ResolvedMailbox): string {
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
export async function mailboxesOf(owners: readonly Owner[]): Promise<ResolvedMailbox[]> {
  const all: ResolvedMailbox[] = [];
  for (const owner of owners) for (const mailbox of await owner.account.mailboxes()) all.push({ ...owner, mailbox });
  return all;
}

/**
 * Splits a name into its account and the name within it. The mailbox need not exist. A name under an account that
 * shares nothing is treated as the user's own, where no such mailbox can be found.
 */
export async function locate(user: AccountStore, name: string): Promise<LocatedName> {
  const owners = name.startsWith(OTHERS_PREFIX) ? await ownersFor(user) : [];
  const { account = user, prefix = "" } = owners.findLast((owner) => name.startsWith(owner.prefix)) ?? {};
  return { account, prefix, name: canonicalName(name.slice(prefix.length)) };
}

export async function find(user: AccountStore, name: string): Promise<ResolvedMailbox | null> {
  const { account, prefix, name: own } = await locate(user, name);
  const mailbox = await account.findMailbox(own);
  return mailbox && { account, prefix, mailbox };
}

/**
 * Finds a mailbox in which the user has at least one of the `needed` rights, or throws. The store checks rights again
 * when it acts. The check here ensures that a mailbox which the user may not look up is refused as if it did not exist
 * (RFC 4314 §6).
 */
export async function resolve(user: AccountStore, name: string, ...needed: Right[]): Promise<ResolvedMailbox> {
  return admitted(await find(user, name), needed, "NONEXISTENT");
}

/** Like `resolve`, for the target of APPEND, COPY or MOVE. A missing mailbox is refused with TRYCREATE. */
export async function resolveTarget(user: AccountStore, name: string): Promise<ResolvedMailbox> {
  return admitted(await find(user, name), ["i"], "TRYCREATE");
}

function admitted(found: ResolvedMailbox | null, needed: readonly Right[], missing: string): ResolvedMailbox {
  const rights = found?.mailbox.rights ?? "";
  if (found && needed.some((right) => rights.includes(right))) return found;
  if (rights.includes("l")) throw no("NOPERM", "You do not have the right to do that in this shared mailbox");
  throw no(missing, "There is no such mailbox");
}
