/** RFC 9208. Each account is one quota root, named by its address. */
import type { AccountStore } from "../../store/api.ts";
import type { Limits } from "../../store/types.ts";
import { defineCommand } from "../command.ts";
import { locate } from "../mailbox-names.ts";
import type { Session } from "../session.ts";
import * as encode from "../wire/encoder.ts";
import { no } from "../wire/refusal.ts";

const RESOURCES = [
  { name: "STORAGE", key: "storage", unit: 1024 },
  { name: "MESSAGE", key: "messages", unit: 1 },
] as const;

export const getQuota = defineCommand({
  state: "authenticated",
  parse: (input) => input.sp().text(),
  run: async (root, session) => sendQuota(session, root, await findRoot(session, root)),
});

/** A shared mailbox shows no root, because its owner's usage covers mail that the guest may not know of (§8). */
export const getQuotaRoot = defineCommand({
  state: "authenticated",
  parse: (input) => input.sp().mailbox(),
  async run(name, session) {
    const { address } = session.login;
    const isOwn = (await locate(session.account, name)).prefix === "";
    session.send(`QUOTAROOT ${encode.mailbox(name, session)}${isOwn ? ` ${encode.text(address)}` : ""}`);
    if (isOwn) await sendQuota(session, address, session.account);
  },
});

export const setQuota = defineCommand({
  state: "authenticated",
  parse: (input) => ({
    root: input.sp().text(),
    wanted: input.sp().list(() => ({ name: input.atom().toUpperCase(), limit: input.sp().number64() })),
  }),
  async run({ root, wanted }, session) {
    await requireAdministrator(session);
    const limits: Limits = { storage: null, messages: null };
    for (const { name, limit } of wanted) {
      const resource = RESOURCES.find((candidate) => candidate.name === name);
      if (!resource) throw no("CANNOT", "Only STORAGE and MESSAGE can be limited");
      limits[resource.key] = Math.min(limit, Math.floor(Number.MAX_SAFE_INTEGER / resource.unit)) * resource.unit;
    }
    const account = await findRoot(session, root);
    await account.write((writer) => writer.setLimits(limits));
    await session.audit({ action: "user.quota", target: account.id, details: { ...limits } });
    await sendQuota(session, root, account);
  },
});

/** Finds the account that a quota root names. "" is the user's own, as clients that never ask for its name assume. */
async function findRoot(session: Session, root: string): Promise<AccountStore> {
  if (root === "" || root === session.login.address) return session.account;
  await requireAdministrator(session);
  const found = await session.services.authenticator.find(root);
  if (!found) throw no("NONEXISTENT", "There is no such quota root");
  return session.services.store.account(found.id);
}

/** Reads the role from the database again, since it may have been taken away after the login. */
async function requireAdministrator({ services, login }: Session): Promise<void> {
  const current = await services.authenticator.find(login.address);
  if (current?.id !== login.id || !current.administrator) throw no("NOPERM", "Only an administrator can do that");
}

async function sendQuota(session: Session, root: string, account: AccountStore): Promise<void> {
  const { limits, used } = await account.quota();
  const triplets = RESOURCES.flatMap(({ name, key, unit }) => {
    const limit = limits[key];
    return limit === null ? [] : `${name} ${Math.ceil(used[key] / unit)} ${Math.ceil(limit / unit)}`;
  });
  session.send(`QUOTA ${encode.text(root)} (${triplets.join(" ")})`);
}
