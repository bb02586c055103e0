import { inArray } from "drizzle-orm";
import type { Transaction } from "../../../db/driver/transaction.ts";
import { accounts } from "../../../db/schema/accounts.ts";
import type { Accounts } from "../../accounts/api.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountStore, MailWriter } from "../../store/api.ts";
import { readGrants } from "../../store/sharing/grants.ts";
import { ALL_RIGHTS } from "../../store/sharing/rights.ts";
import type { AccountId, Grant, MailboxId, Rights } from "../../store/types.ts";
import type { Share, ShareLevel } from "../types.ts";
import { findMailbox } from "./visits.ts";

/** The rights of each level (RFC 4314). "read" leaves out "s", because \Seen is shared with the owner. */
const LEVELS: Record<ShareLevel, Rights> = { read: "lr", organise: "lrswite", full: ALL_RIGHTS };

export async function listShares(own: AccountStore, id: number): Promise<Share[]> {
  const { store, mailbox } = await findMailbox(own, id);
  const guests = (await store.grants(mailbox.id)).filter(({ grantee }) => grantee !== store.id);
  const levels = Object.keys(LEVELS) as ShareLevel[];
  return guests.map(({ name, rights }) => ({
    address: name,
    rights,
    level: levels.find((level) => LEVELS[level] === rights) ?? null,
  }));
}

export async function share(
  own: AccountStore,
  directory: Pick<Accounts, "find" | "audit">,
  id: number,
  address: string,
  level: ShareLevel | null,
): Promise<void> {
  const { store, mailbox } = await findMailbox(own, id);
  // Reading the grants checks the right to share. It comes first, so that nobody else can learn which addresses exist.
  const known = (await store.grants(mailbox.id)).find(({ name }) => name === address)?.grantee;
  const grantee = known ?? (address === "anyone" ? address : (await directory.find(address))?.id);
  if (grantee === undefined) throw new PosternError("not-found", `No account here has the address ${address}.`);
  if (grantee === store.id) throw new PosternError("not-allowed", `${address} owns this mailbox.`);
  await store.write((writer) =>
    writer.setRights(mailbox.id, grantee, { mode: "replace", rights: level === null ? "" : LEVELS[level] }),
  );
  const details = { mailbox: mailbox.name, with: address, level: level ?? undefined };
  await directory.audit.record({ action: level === null ? "share.remove" : "share.set", target: store.id, details });
}

/** Gives a recreated mailbox the grants that it had, in place of those that it inherited from its parent. */
export async function restoreGrants(
  writer: MailWriter,
  transaction: Transaction,
  owner: AccountId,
  mailbox: MailboxId,
  grants: readonly Grant[],
): Promise<void> {
  const ids = grants.flatMap(({ grantee }) => (grantee === "anyone" ? [] : [grantee]));
  const living = await transaction.orm.select({ id: accounts.id }).from(accounts).where(inArray(accounts.id, ids));
  const inherited = (await readGrants(transaction, owner, mailbox)).map((grant) => ({ ...grant, rights: "" }));
  const kept = grants.filter(({ grantee }) => grantee === "anyone" || living.some(({ id }) => id === grantee));
  for (const { grantee, rights } of [...inherited, ...kept]) {
    if (grantee !== owner) await writer.setRights(mailbox, grantee, { mode: "replace", rights });
  }
}
