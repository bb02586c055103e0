import { and, eq } from "drizzle-orm";
import { reportingOutages } from "../../../db/outage.ts";
import { accounts, aliasAccounts } from "../../../db/schema/accounts.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountId } from "../../store/types.ts";
import { type AccountRow, noSuchAccount } from "../account-row.ts";
import type { Account } from "../api.ts";
import { recordAudit } from "../audit/record.ts";
import type { AccountsContext } from "../context.ts";
import { toAccount } from "../directory.ts";
import type { Destination, Forwarding, Ownership, Poster, Routing, Sender } from "./api.ts";
import { isCatchAll, lookUp, postmasterStandIn } from "./lookup.ts";
import { aliasesOf, isGroup, membersOf } from "./members.ts";
import { isMember } from "./posting.ts";
import { resolve } from "./resolve.ts";
import { validTargets } from "./targets.ts";

export const MAX_FORWARDS = 10;

export function createRouting(context: AccountsContext): Routing {
  const { directory, forwardsOutside } = context;
  const { orm } = context.database;

  async function rowOf(id: AccountId): Promise<AccountRow> {
    const [row] = await orm.select().from(accounts).where(eq(accounts.id, id));
    if (!row) throw noSuchAccount();
    return row;
  }

  async function checkRoom(destinations: readonly Destination[], size: number): Promise<void> {
    const full = new Set<AccountId | undefined>();
    for (const { account, needs } of destinations.filter((destination) => "account" in destination)) {
      if (needs?.room === false) return;
      const { limits, used } = await context.store.account(account.id).quota();
      if (used.storage + size <= (limits.storage ?? Infinity) && used.messages < (limits.messages ?? Infinity)) return;
      full.add(account.id);
    }
    // An account's forwards commit together with its own copy, so they fail too if the account is full.
    if (destinations.every((to) => "account" in to || full.has(to.owner?.id))) {
      throw new PosternError("over-quota", "The mailbox is full");
    }
  }

  async function senders({ id }: Account): Promise<Sender[]> {
    const own = await rowOf(id);
    const name = own.displayName;
    const aliases = (await aliasesOf(context, own)).filter(({ address }) => !isCatchAll(address));
    const isFormer = and(eq(aliasAccounts.accountId, id), eq(aliasAccounts.former, true));
    const former = aliases.length > 0 ? await orm.select().from(aliasAccounts).where(isFormer) : [];
    return [
      { address: own.address, name },
      ...aliases.map(({ address, members }): Sender => {
        if (isGroup(context, members)) return { address, name, isGroup: true };
        return former.some(({ alias }) => alias === address) ? { address, name, isFormer: true } : { address, name };
      }),
    ];
  }

  async function ownership({ id }: Account, text: string): Promise<Ownership> {
    // An address without a domain is refused, because the receiving server would complete it with its own.
    const address = text.includes("@") ? directory.parse(text) : null;
    const members = address && (await membersOf(context, address));
    if (!members?.accounts.has(id)) return "none";
    return isGroup(context, members) ? "group" : "personal";
  }

  async function maySendAs(account: Account, text: string): Promise<boolean> {
    return (await ownership(account, text)) !== "none";
  }

  async function owners(texts: readonly string[]): Promise<Account[]> {
    const addresses = texts.flatMap((text) => directory.parse(text) ?? []);
    const postmaster = directory.parse(`postmaster@${addresses[0]?.domain ?? context.domain}`);
    for (const address of [...addresses, ...(postmaster ? [postmaster] : [])]) {
      const { accounts: members } = await membersOf(context, address);
      if (members.size > 0) return [...members.values()].map(toAccount);
    }
    // Postmaster too leads only to outside addresses, so fall back on its stand-in.
    return (await postmasterStandIn(context)).map(toAccount);
  }

  async function forwarding(id: AccountId): Promise<Forwarding> {
    const { forwardTo, keepCopy } = await rowOf(id);
    return { targets: forwardTo, keepCopy };
  }

  async function setForwarding(account: Account, wanted: Forwarding): Promise<void> {
    const targets = await validTargets(context, wanted.targets, MAX_FORWARDS);
    for (const target of targets.filter(({ local }) => local)) {
      const match = await lookUp(context, target);
      if (!match) throw new PosternError("not-found", `There is no account or alias ${target.address}.`);
      if (match.name === account.address) throw new PosternError("invalid", "An account cannot forward to itself.");
    }
    const forwardTo = targets.map(({ spelling }) => spelling);
    const keepCopy = wanted.keepCopy || targets.length === 0;
    await context.database.transaction(async (transaction) => {
      const { rowCount } = await transaction.orm
        .update(accounts)
        .set({ forwardTo, keepCopy, forwardingChangedAt: new Date() })
        .where(eq(accounts.id, account.id));
      if (rowCount === 0) throw noSuchAccount();
      const details = { targets: forwardTo, keepCopy };
      await recordAudit(transaction, { action: "forwarding.set", target: account.id, details });
    });
  }

  const methods = {
    checkRoom,
    senders,
    maySendAs,
    ownership,
    owners,
    forwarding,
    setForwarding,
    resolve: (text: string, poster?: Poster) => resolve(context, text, poster),
    isMember: (list: string, poster: Poster) => isMember(context, list, poster),
    isLocalDomain: (domain: string) => directory.isLocal(domain),
  };
  return { forwardsOutside, ...reportingOutages(methods) };
}
