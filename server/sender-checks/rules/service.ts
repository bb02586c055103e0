import { integerArray, textArray } from "../../../db/driver/arrays.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { recordAudit } from "../../accounts/audit/record.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountId } from "../../store/types.ts";
import { parseSenderName } from "./allow-block.ts";
import type { RuleOwner, SenderRule, SenderRuleKind, SenderRules } from "./api.ts";
import { parseTrustedName } from "./trust.ts";

/** The most rules of one kind that one owner may have. */
const MAX_RULES = 1000;
/** The `account_id` of the site's rules. */
const SITE = 0 as AccountId;

/** For each kind of rule, the function that converts typed text to the stored name, or throws `invalid`. */
const NAME_PARSERS: Record<SenderRuleKind, (text: string) => string> = {
  trust: parseTrustedName,
  allow: parseSenderName,
  block: parseSenderName,
};
const OPPOSITES: Partial<Record<SenderRuleKind, SenderRuleKind>> = { allow: "block", block: "allow" };

const LIST = statement<SenderRule>("SELECT kind, name FROM sender_rules WHERE account_id = $1 ORDER BY name, kind");
const ADD = statement(`
  INSERT INTO sender_rules (account_id, kind, name) SELECT $1::int, $2::text, $3::text
  WHERE (SELECT count(*) FROM sender_rules WHERE account_id = $1 AND kind = $2 AND name <> $3) < ${MAX_RULES}
  ON CONFLICT (account_id, kind, name) DO UPDATE SET name = excluded.name RETURNING name`);
const REMOVE = statement("DELETE FROM sender_rules WHERE (account_id, kind, name) = ($1, $2, $3) RETURNING name");
const FIND = statement<SenderRule & { account: AccountId }>(`
  SELECT account_id AS account, kind, name FROM sender_rules
  WHERE account_id = ANY($1::int[]) AND kind = ANY($2::text[]) AND name = ANY($3::text[])`);

export function createSenderRules(database: Queryable): SenderRules {
  const idOf = (owner: RuleOwner): AccountId => (owner === "site" ? SITE : owner);
  const audit = (action: `sender.${string}`, owner: RuleOwner, name: string): Promise<void> =>
    recordAudit(database, { action, target: owner === "site" ? "" : owner, details: { name } });
  return {
    list: (owner) => database.query(LIST, [idOf(owner)]),

    async add(owner, { kind, name: text }) {
      const name = NAME_PARSERS[kind](text);
      const added = await database.query(ADD, [idOf(owner), kind, name]);
      if (added.length === 0) throw new PosternError("limit", `This list is full, at ${MAX_RULES}. Remove one first.`);
      const opposite = OPPOSITES[kind];
      if (opposite) await database.query(REMOVE, [idOf(owner), opposite, name]);
      await audit(`sender.${kind}`, owner, name);
      return { kind, name };
    },

    async remove(owner, { kind, name: text }) {
      const name = NAME_PARSERS[kind](text);
      const removed = await database.query(REMOVE, [idOf(owner), kind, name]);
      if (removed.length === 0) throw new PosternError("not-found", `${name} is not on this list.`);
      await audit(`sender.un${kind}`, owner, name);
      return { kind, name };
    },

    async find(accounts, kinds, names) {
      if (names.length === 0) return [];
      const rows = await database.query(FIND, [integerArray([SITE, ...accounts]), textArray(kinds), textArray(names)]);
      return rows.map(({ account, ...rule }) => ({ ...rule, owner: account === SITE ? "site" : account }));
    },
  };
}
