import { eq, ne, sql } from "drizzle-orm";
import type { Transaction } from "../../../../db/driver/transaction.ts";
import { accounts, aliasAccounts, aliases, domains } from "../../../../db/schema/accounts.ts";
import { type CanonicalAddress, detailOf } from "../../../address/canonical.ts";
import { PosternError } from "../../../base/errors.ts";
import { OTHER_USERS } from "../../../store/mailboxes/names.ts";
import type { AccountId } from "../../../store/types.ts";
import { lockAccount } from "../../account-row.ts";
import type { Account } from "../../api.ts";
import { recordAudit } from "../../audit/record.ts";
import type { AccountsContext } from "../../context.ts";
import { addressTaken, validAccountAddress } from "../../directory.ts";
import { membersOf } from "../../routing/members.ts";
import { lockSiteSettings } from "../../site-settings.ts";
import { AliasGraph } from "../alias-graph.ts";

/** Copies the signature for the old address to the new one. A team's signatures are stored with each of its members. */
const COPY_SIGNATURE = `
  INSERT INTO signatures (account_id, address, html)
  SELECT account_id, $3, html FROM signatures
  WHERE account_id IN (SELECT $1::int UNION SELECT account_id FROM team_members WHERE team_id = $1) AND address = $2
  ON CONFLICT DO NOTHING`;

/**
 * Gives an account a new address, and keeps the old one as its alias. Nearly all of an account's data is stored under
 * its id and needs no change. This file changes the places that hold the address as text.
 */
export async function renameAccount(
  context: AccountsContext,
  { id, address: from }: Account,
  written: string,
): Promise<{ to: string; newDomain: string | null }> {
  const wanted = validAccountAddress(written);
  const to = wanted.address;
  if (to === from) throw new PosternError("invalid", `The account's address is ${to} already.`);
  const members = await membersOf(context, wanted);
  const leadsOnlyHere = members.accounts.has(id) && members.accounts.size + members.outside.size === 1;

  const newDomain = await context.database.transaction(async (transaction) => {
    const { orm } = transaction;
    await lockSiteSettings(transaction, "update");
    if ((await lockAccount(transaction, id)).address !== from) {
      throw new PosternError("not-found", `Somebody has just renamed ${from}.`);
    }
    const forwarders = await orm.select().from(accounts).where(ne(accounts.forwardTo, []));
    const graph = await AliasGraph.read(transaction, [to, ...forwarders.flatMap(({ forwardTo }) => forwardTo)]);
    const holder = graph.holderOf(to);
    if (holder !== undefined && holder !== from && !(graph.isAlias(holder) && leadsOnlyHere)) throw addressTaken(to);

    const retarget = (target: string): string => (graph.nameOf(target) === from ? moved(target, from, wanted) : target);
    for (const [alias, others] of graph.targetsLeadingTo(from)) {
      await orm
        .update(aliases)
        .set({ outside: [...new Set(others.map(retarget))] })
        .where(eq(aliases.address, alias));
    }
    for (const forwarder of forwarders) await retargetForwarding(transaction, forwarder, retarget, { id, to });

    await orm.delete(aliases).where(eq(aliases.address, to));
    // The new epoch makes mail apps log in again, since an open session remembers the address.
    await orm
      .update(accounts)
      .set({ address: to, epoch: sql`${accounts.epoch} + 1` })
      .where(eq(accounts.id, id));
    await orm.insert(aliases).values({ address: from, outside: [] });
    await orm.insert(aliasAccounts).values({ accountId: id, alias: from, former: true });
    await transaction.query(COPY_SIGNATURE, [id, from, to]);
    await context.onAddressChange?.(transaction, { from, to });
    await recordAudit(transaction, { action: "user.rename", target: from, details: { to } });

    if (await context.directory.isLocal(wanted.domain, transaction)) return null;
    await orm.insert(domains).values({ name: wanted.domain }).onConflictDoNothing();
    await recordAudit(transaction, { action: "domain.add", target: wanted.domain });
    return wanted.domain;
  });
  await context.checkSessions(id);
  await moveSubscriptions(context, id, from, to);
  return { to, newDomain };
}

/** Rewrites a target that named the old address to the new one, keeping its "+" detail. */
function moved(target: string, from: string, { address, localPart, domain }: CanonicalAddress): string {
  if (from.includes("+") || !target.includes("+")) return address;
  // A new address that itself contains "+" cannot take a detail, so the target stays and resolves through the old
  // address's alias.
  return localPart.includes("+") ? target : `${localPart}+${detailOf(target)}@${domain}`;
}

async function retargetForwarding(
  { orm }: Transaction,
  { id, forwardTo, keepCopy }: typeof accounts.$inferSelect,
  retarget: (target: string) => string,
  renamed: { id: AccountId; to: string },
): Promise<void> {
  const isItself = (target: string): boolean => id === renamed.id && target.toLowerCase() === renamed.to;
  const targets = [...new Set(forwardTo.map(retarget))].filter((target) => !isItself(target));
  if (targets.join() === forwardTo.join()) return;
  await orm
    .update(accounts)
    .set({ forwardTo: targets, keepCopy: keepCopy || forwardTo.some(isItself) })
    .where(eq(accounts.id, id));
}

/**
 * Renames the guests' subscriptions to this account's shared mailboxes, whose IMAP names contain the owner's address.
 */
async function moveSubscriptions(
  { database, store }: AccountsContext,
  id: AccountId,
  from: string,
  to: string,
): Promise<void> {
  const owner = store.account(id);
  const grantees = new Set<AccountId | "anyone">();
  for (const mailbox of await owner.mailboxes()) {
    for (const { grantee } of await owner.grants(mailbox.id)) grantees.add(grantee);
  }
  const prefix = `${OTHER_USERS}/${from}/`;
  for (const account of await database.orm.select({ id: accounts.id }).from(accounts)) {
    const guestId = account.id as AccountId;
    if (!grantees.has(guestId) && !grantees.has("anyone")) continue;
    const guest = store.account(guestId);
    const names = (await guest.subscriptions()).filter((name) => name.startsWith(prefix));
    if (names.length === 0) continue;
    await guest.write(async (writer) => {
      for (const name of names) {
        await writer.setSubscribed(name, false);
        await writer.setSubscribed(`${OTHER_USERS}/${to}/${name.slice(prefix.length)}`, true);
      }
    });
  }
}
