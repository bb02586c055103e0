import type { AddressListener } from "../../accounts/administration/people/api.ts";
import type { Actor, AuditEvent } from "../../accounts/audit/api.ts";
import { recordAudit } from "../../accounts/audit/record.ts";
import { PosternError } from "../../base/errors.ts";
import type { RenameListener } from "../../store/api.ts";
import type { MailDatabase } from "../../store/mail-database.ts";
import type { AccountId } from "../../store/types.ts";
import type { AccountRules, FilterState, Filters, Rules } from "./api.ts";
import { followAddress } from "./follow-address.ts";
import { followRename, isDeletion } from "./follow-rename.ts";
import { filtersOf, generate, MARK } from "./generate.ts";
import { NO_FILTERS, validFilters } from "./model.ts";
import { problemsOf, Scripts } from "./scripts.ts";

const GENERATED_NAME = "postern";
const LOCK = "SELECT pg_advisory_xact_lock(hashtext('sieve_scripts'), $1)";
const NAMING_ADDRESS =
  "SELECT DISTINCT account_id AS account FROM sieve_scripts WHERE strpos(lower(source), $1) > 0 ORDER BY 1";

type Audit = (action: AuditEvent["action"], details: AuditEvent["details"]) => Promise<void>;

export function createRules(database: MailDatabase): Rules {
  return { account: (id, actor) => accountRules(database, id, actor) };
}

/** Keeps an account's scripts pointing at a mailbox that is renamed, in the transaction that renames it. */
export const renameInScripts: RenameListener = async (transaction, account, renamed) => {
  if (isDeletion(renamed)) return;
  transaction.send(LOCK, [account]);
  await new Scripts(transaction, account).rewrite(followRename(renamed));
};

/** Makes every account's scripts follow a change of address, in the transaction that changes it. */
export const changeAddressInScripts: AddressListener = async (transaction, change) => {
  for (const { account } of await transaction.query<{ account: AccountId }>(NAMING_ADDRESS, [change.from])) {
    transaction.send(LOCK, [account]);
    await new Scripts(transaction, account).rewrite((source) => followAddress(source, change));
  }
};

/** Runs `work` in a transaction that holds the lock on the account's scripts. */
export function changeScripts<Result>(
  database: MailDatabase,
  account: AccountId,
  work: (scripts: Scripts, audit: Audit) => Promise<Result>,
  actor?: Actor,
): Promise<Result> {
  return database.transaction((transaction) => {
    transaction.send(LOCK, [account]);
    return work(new Scripts(transaction, account), (action, details) =>
      recordAudit(transaction, { action, target: account, details, actor }),
    );
  });
}

function accountRules(database: MailDatabase, account: AccountId, actor: Actor | undefined): AccountRules {
  const reader = new Scripts(database, account);
  const change = <Result>(work: (scripts: Scripts, audit: Audit) => Promise<Result>): Promise<Result> =>
    changeScripts(database, account, work, actor);

  return {
    list: () => reader.list(),
    get: async (name) => (await reader.get(name)).source,
    check: problemsOf,
    checkSpace: (name, size) => reader.checkSpace(name, size),
    put: (name, source) =>
      change(async (scripts, audit) => {
        const problems = await scripts.put(name, source);
        if (problems.length === 0) await audit("script.save", { name });
        return problems;
      }),
    activate: (name) =>
      change(async (scripts, audit) => {
        await scripts.activate(name);
        await audit("script.activate", { name });
      }),
    rename: (from, to) =>
      change(async (scripts, audit) => {
        await scripts.rename(from, to);
        await audit("script.rename", { from, to });
      }),
    delete: (name) =>
      change(async (scripts, audit) => {
        await scripts.delete(name);
        await audit("script.delete", { name });
      }),
    filters: async () => (await read(reader)).state,
    saveFilters: (parts, options) =>
      change(async (scripts, audit) => {
        const saved = await save(scripts, parts, options?.takeOver === true);
        await audit("rules.save", summaryOf(saved));
        return saved;
      }),
  };
}

/** Reads the filter state. `home` is the name of the generated script that holds the filters. */
async function read(scripts: Scripts): Promise<{ state: FilterState; home: string | undefined }> {
  const found = (await scripts.activeOrMarked(MARK)).map((script) => ({
    ...script,
    filters: filtersOf(script.source),
  }));
  const active = found.find((script) => script.active);
  const home = found.find(({ filters }) => filters);
  const inForce = !active ? "none" : active === home ? "generated" : "hand-written";
  const filters = home?.filters ?? NO_FILTERS;
  return {
    state: { ...filters, inForce, script: active?.name ?? null, failure: active?.failure ?? null },
    home: home?.name,
  };
}

async function save(scripts: Scripts, parts: Partial<Filters>, takeOver: boolean): Promise<FilterState> {
  const { state, home } = await read(scripts);
  if (state.inForce === "hand-written" && !takeOver) {
    throw new PosternError("not-allowed", `The active script, "${state.script}", was written by hand.`);
  }
  const filters = validFilters({
    rules: parts.rules ?? state.rules,
    outOfOffice: parts.outOfOffice ?? state.outOfOffice,
  });
  const name = home ?? (await freeName(scripts));
  const [problem] = await scripts.put(name, generate(filters));
  if (problem) throw new PosternError("invalid", problem.message);
  await scripts.activate(name);
  return { ...filters, inForce: "generated", script: name, failure: null };
}

async function freeName(scripts: Scripts): Promise<string> {
  const taken = new Set((await scripts.list()).map(({ name }) => name));
  let name = GENERATED_NAME;
  for (let number = 2; taken.has(name); number++) name = `${GENERATED_NAME}-${number}`;
  return name;
}

/** Summarises the rules for the audit log. Conditions are left out, because they may quote subjects. */
function summaryOf({ rules, outOfOffice }: Filters): AuditEvent["details"] {
  const actions = rules.flatMap((rule) => rule.actions);
  const forwardsTo = actions.flatMap((action) => (action.kind === "redirect" ? action.address : []));
  return { rules: rules.length, forwardsTo: [...new Set(forwardsTo)], outOfOffice: outOfOffice.enabled };
}
