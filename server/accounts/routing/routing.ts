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

export function createRouting(parts: AccountsContext): Routing {
  const { directory, forwardsOutside } = parts;
  const { orm } = parts.database;

  async function rowOf(id: AccountId): Promise<AccountRow> {
    const [row] = await orm.select().from(accounts).where(eq(accounts.id, id));
    if (!row) throw noSuchAccount();
    return row;
  }

  async function checkRoom(destinations: readonly Destination[], size: number): Promise<void> {
    const full = new Set<AccountId | undefined>();
    for (const { account, needs } of destinations.filter((destination) => "account" in destination)) {
      if (needs?.room === false) return;
      const { limits, used } = await parts.store.account(account.id).quota();
      if (used.storage + size <= (limits.storage ?? Infinity) && used.messages < (limits.messages ?? Infinity)) return;
      full.add(account.id);
    }
    // An account's forwards commit with its copy, so they do not make up for its being full.
    if (destinations.every((to) => "account" in to || full.has(to.owner?.id))) {
      throw new PosternError("over-quota", "The mailbox is full");
    }
  }

  async function senders({ id }: Account): Promise<Sender[]> {
    const own = await rowOf(id);
    const name = own.displayName;
    const aliases = (await aliasesOf(parts, own)).filter(({ address }) => !isCatchAll(address));
    const isFormer = and(eq(aliasAccounts.accountId, id), eq(aliasAccounts.former, true));
    const former = aliases.length > 0 ? await orm.select().from(aliasAccounts).where(isFormer) : [];
    return [
      { address: own.address, name },
      ...aliases.map(({ address, members }): Sender => {
        if (isGroup(parts, members)) return { address, name, isGroup: true };
        return former.some(({ alias }) => alias === address) ? { address, name, isFormer: true } : { address, name };
      }),
    ];
  }

  async function ownership({ id }: Account, text: string): Promise<Ownership> {
    // Without its domain an address would be completed by whoever receives it.
    const address = text.includes("@") ? directory.parse(text) : null;
    const members = address && (await membersOf(parts, address));
    if (!members?.accounts.has(id)) return "none";
    return isGroup(parts, members) ? "group" : "personal";
  }

  async function maySendAs(account: Account, text: string): Promise<boolean> {
    return (await ownership(account, text)) !== "none";
  }

  async function owners(texts: readonly string[]): Promise<Account[]> {
    const addresses = texts.flatMap((text) => directory.parse(text) ?? []);
    const postmaster = directory.parse(`postmaster@${addresses[0]?.domain ?? parts.domain}`);
    for (const address of [...addresses, ...(postmaster ? [postmaster] : [])]) {
      const { accounts: members } = await membersOf(parts, address);
      if (members.size > 0) return [...members.values()].map(toAccount);
    }
    // Even postmaster is an alias for an outside address.
    return (await postmasterStandIn(parts)).map(toAccount);
  }

  async function forwarding(id: AccountId): Promise<Forwarding> {
    const { forwardTo, keepCopy } = await rowOf(id);
    return { targets: forwardTo, keepCopy };
  }

  async function setForwarding(account: Account, wanted: Forwarding): Promise<void> {
    const targets = await validTargets(parts, wanted.targets, MAX_FORWARDS);
    for (const target of targets.filter(({ local }) => local)) {
      const match = await lookUp(parts, target);
      if (!match) throw new PosternError("not-found", `There is no account or alias ${target.address}.`);
      if (match.name === account.address) throw new PosternError("invalid", "An account cannot forward to itself.");
    }
    const forwardTo = targets.map(({ spelling }) => spelling);
    const keepCopy = wanted.keepCopy || targets.length === 0;
    await parts.database.transaction(async (transaction) => {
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
    resolve: (text: string, poster?: Poster) => resolve(parts, text, poster),
    isMember: (list: string, poster: Poster) => isMember(parts, list, poster),
    isLocalDomain: (domain: string) => directory.isLocal(domain),
  };
  return { forwardsOutside, ...reportingOutages(methods) };
}
