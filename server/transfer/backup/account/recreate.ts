/** Recreates a deleted account. It gets a new id, so that nothing still recorded under the old id applies to it. */
import type { Database } from "../../../../db/database.ts";
import type { Accounts } from "../../../accounts/api.ts";
import { AccountDirectory } from "../../../accounts/directory.ts";
import { ITERATIONS } from "../../../accounts/login/verifiers.ts";
import { validAddress } from "../../../address/canonical.ts";
import { isPosternError, PosternError } from "../../../base/errors.ts";
import type { AccountStore, Store } from "../../../store/api.ts";
import type { NamedAccount } from "./identify.ts";
import { ACCOUNT_SETTINGS, copiedColumns } from "./tables.ts";

export interface RecreateParts {
  database: Database;
  store: Store;
  accounts: Pick<Accounts, "administration">;
  /** The staging schema, and the account there. */
  schema: string;
  source: NamedAccount;
}

interface SavedAlias {
  address: string;
  /** The targets that lead to the account: its address, or "+" forms of it. Other targets are not restored. */
  targets: string[];
  /** Whether the alias was the account's own address before a rename. */
  former: boolean;
  membersOnly: boolean;
  /** Why the alias cannot be restored. Null if it can, or if it already leads to the account. */
  obstacle: string | null;
  isBack: boolean;
}

/** Columns of `accounts` that are not copied. A removed administrator should not regain that role unnoticed. */
const NOT_COPIED = ["address", "administrator", "epoch"];

/** Creates the account and its settings in one commit, so that mail never arrives before its rules are in place. */
export function recreateAccount({ database, store, schema, source }: RecreateParts): Promise<NamedAccount> {
  const address = validAddress(source.address);
  const directory = new AccountDirectory({
    database,
    store,
    domain: address.domain,
    policy: { sandbox: false, openAccounts: false, limitLogins: true, cramMd5: false },
    iterations: ITERATIONS,
  });
  return database.transaction(async (transaction) => {
    const blank = { address, administrator: false, displayName: "", verifiers: null };
    const account = await directory.insert(transaction, blank);
    if (!account) throw new PosternError("already-exists", `There is already an account or alias ${source.address}.`);
    const ids = [account.id, source.id];
    const own = await copiedColumns(transaction, "accounts", NOT_COPIED);
    await transaction.query(
      `UPDATE accounts SET (${own}) = (SELECT ${own} FROM ${schema}.accounts WHERE id = $2) WHERE id = $1`,
      ids,
    );
    for (const [table, condition] of Object.entries(ACCOUNT_SETTINGS)) {
      const columns = await copiedColumns(transaction, table, ["account_id"]);
      await transaction.query(
        `INSERT INTO ${table} (${["account_id", ...columns]})
         SELECT ${["$1", ...columns]} FROM ${schema}.${table} WHERE account_id = $2 AND ${condition}`,
        ids,
      );
    }
    await transaction.query(
      "UPDATE passwords SET cram_md5 = NULL WHERE account_id = $1 AND NOT (SELECT cram_md5 FROM realm)",
      [account.id],
    );
    await transaction.query("INSERT INTO unfinished_restores (account_id) VALUES ($1)", [account.id]);
    return { id: account.id, address: account.address };
  });
}

/** Lists the aliases that led to the account in the backup. `target` is null until the account has been recreated. */
function savedAliases({ database, schema, source }: RecreateParts, target: NamedAccount | null): Promise<SavedAlias[]> {
  return database.query<SavedAlias>(
    `SELECT saved.address, targets, coalesce(former, false) AS former, saved.members_only AS "membersOnly",
       back AS "isBack", CASE
       WHEN back THEN NULL
       WHEN saved.address IN (SELECT address FROM accounts) THEN 'is an account today'
       WHEN today.address IS NOT NULL THEN 'leads to others today'
       WHEN domain <> $3 AND domain NOT IN (SELECT name FROM domains) THEN 'is in a domain that has been removed'
       END AS obstacle
     FROM ${schema}.aliases AS saved
     LEFT JOIN ${schema}.alias_accounts ON account_id = $1 AND alias = saved.address
     LEFT JOIN aliases AS today ON today.address = saved.address,
       substring(saved.address FROM '[^@]*$') AS domain,
       LATERAL (SELECT ARRAY(
         SELECT $4::text WHERE alias IS NOT NULL UNION ALL
         SELECT other FROM unnest(saved.outside) AS other WHERE regexp_replace(other, '[+].*@', '@') = $4) AS targets) AS own,
       LATERAL (SELECT coalesce(today.outside && targets, false)
         OR EXISTS (SELECT FROM alias_accounts WHERE account_id = $2 AND alias = saved.address) AS back) AS state
     WHERE targets <> '{}' ORDER BY saved.address`,
    [source.id, target?.id ?? null, validAddress(source.address).domain, source.address],
  );
}

/** Recreates the account's aliases, and returns a sentence for each one that the site refuses. */
export async function restoreAliases(parts: RecreateParts, target: NamedAccount): Promise<string[]> {
  const refusals: string[] = [];
  for (const { address, targets, former, membersOnly, obstacle, isBack } of await savedAliases(parts, target)) {
    if (obstacle || isBack) continue;
    try {
      await parts.accounts.administration.aliases.create(address, targets);
    } catch (error) {
      if (!isPosternError(error) || error.code === "unavailable") throw error;
      refusals.push(`The alias ${address} could not be made after all. ${error.message}`);
      continue;
    }
    await parts.database.query(
      `WITH membership AS (UPDATE alias_accounts SET former = $3 WHERE account_id = $1 AND alias = $2)
       UPDATE aliases SET members_only = $4 WHERE address = $2`,
      [target.id, address, former, membersOnly],
    );
  }
  return refusals;
}

/** Restores the quota and marks the restore finished. The quota comes last because the account may have exceeded it. */
export async function finishRecreating(source: AccountStore, target: AccountStore): Promise<void> {
  const { limits } = await source.quota();
  await target.write(async (writer, transaction) => {
    await writer.setLimits(limits);
    await transaction.query("DELETE FROM unfinished_restores WHERE account_id = $1", [target.id]);
  });
}

/** Returns sentences that tell the administrator what will and will not come back with the account. */
export async function describeRecreating(parts: RecreateParts, target: NamedAccount | null): Promise<string[]> {
  const { database, schema, source } = parts;
  const [account] = await database.query<{
    administrator: boolean;
    disabled: boolean;
    forwardTo: string[];
    isTeam: boolean;
    isLocal: boolean;
  }>(
    `SELECT administrator, disabled, forward_to AS "forwardTo", EXISTS (SELECT FROM ${schema}.teams) AS "isTeam",
       EXISTS (SELECT FROM domains WHERE name = $2) AS "isLocal"
     FROM ${schema}.accounts WHERE id = $1`,
    [source.id, validAddress(source.address).domain],
  );
  const aliases = await savedAliases(parts, target);
  const free = aliases.filter(({ obstacle }) => !obstacle).map(({ address }) => address);
  const notes = [
    account?.isTeam
      ? "The team mailbox comes back with its settings and scripts. Add its members again."
      : "The account comes back with the password, two-step sign-in, settings and scripts that it had in the backup.",
    "App passwords and the sharing of mailboxes do not come back.",
    account?.administrator && "It was an administrator, and comes back as an ordinary user.",
    account?.disabled && "It was disabled, and comes back disabled.",
    account?.forwardTo.length && `Its mail is forwarded to ${account.forwardTo.join(", ")} again.`,
    !account?.isLocal && `${validAddress(source.address).domain} becomes a local domain.`,
    free.length > 0 && `These aliases lead to it again: ${free.join(", ")}.`,
    ...aliases.map(({ address, obstacle }) => obstacle && `Its alias ${address} ${obstacle}, and is left as it is.`),
  ];
  return notes.filter((note) => typeof note === "string");
}
