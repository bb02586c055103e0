import { isDeepStrictEqual } from "node:util";
import { PosternError } from "../../base/errors.ts";
import type { MailDatabase } from "../../store/mail-database.ts";
import type { AccountId } from "../../store/types.ts";
import type { Filters, OutOfOffice, Rule } from "./api.ts";
import { filtersOf, generate } from "./generate.ts";
import { NO_FILTERS, validFilters } from "./model.ts";
import { changeScripts } from "./rules.ts";
import { Scripts } from "./scripts.ts";

export interface ReviewedScript {
  name: string;
  source: string;
  active: boolean;
  changedAt: Date | null;
  /** Null for a script that was written by hand. */
  filters: Filters | null;
}

export type Decision = "restore" | "remove";

/** Switches an account's filtering off after a break-in, and then restores or removes each rule, reply or script. */
export class RulesReview {
  readonly #database: MailDatabase;
  readonly #account: AccountId;

  constructor(database: MailDatabase, account: AccountId) {
    this.#database = database;
    this.#account = account;
  }

  async scripts(): Promise<ReviewedScript[]> {
    const scripts = await new Scripts(this.#database, this.#account).all();
    return scripts.map((script) => ({ ...script, filters: filtersOf(script.source) }));
  }

  /** Disables all rules. That includes those of an inactive script, which the owner's next save would activate. */
  switchOff(): Promise<void> {
    return changeScripts(this.#database, this.#account, async (scripts) => {
      await scripts.rewrite((source) => withFilters(source, allOff));
      const active = (await scripts.all()).find((script) => script.active);
      const filters = active && filtersOf(active.source);
      // Deactivate a hand-written script, or a generated one that the rewrite would have made too long.
      if (!filters || !isDeepStrictEqual(filters, allOff(filters))) await scripts.activate(null);
    });
  }

  decideRule(rule: Rule, decision: Decision): Promise<void> {
    return this.#changeFilters(decision, (filters) => {
      const at = filters.rules.findIndex(
        (other) => isDeepStrictEqual({ ...other, enabled: rule.enabled }, rule) && !other.enabled,
      );
      if (at < 0) return null;
      return {
        ...filters,
        rules: decision === "restore" ? filters.rules.with(at, rule) : filters.rules.toSpliced(at, 1),
      };
    });
  }

  decideReply({ subject, text }: Pick<OutOfOffice, "subject" | "text">, decision: Decision): Promise<void> {
    return this.#changeFilters(decision, ({ rules, outOfOffice }) => {
      if (outOfOffice.subject !== subject || outOfOffice.text !== text) return null;
      return {
        rules,
        outOfOffice: decision === "restore" ? { ...outOfOffice, enabled: true } : NO_FILTERS.outOfOffice,
      };
    });
  }

  decideScript({ name, source }: { name: string; source: string }, decision: Decision): Promise<void> {
    return changeScripts(this.#database, this.#account, async (scripts) => {
      const all = await scripts.all();
      const script = all.find((other) => other.name === name && other.source === source);
      if (!script) return checkGone(decision);
      if (decision === "remove") return scripts.delete(name);
      const rival = all.find(({ active }) => active);
      if (rival && rival !== script) {
        throw new PosternError("not-allowed", "Another script has been activated since, and only one can be active.");
      }
      await scripts.activate(name);
    });
  }

  /** Changes the first generated script to which `change` applies, starting with the active one. */
  #changeFilters(decision: Decision, change: (filters: Filters) => Filters | null): Promise<void> {
    return changeScripts(this.#database, this.#account, async (scripts) => {
      for (const { name, source } of await scripts.all()) {
        const filters = filtersOf(source);
        const changed = filters && change(filters);
        if (!changed) continue;
        // `jsonb` reorders a saved rule's keys. `validFilters` restores the order that `filtersOf` expects.
        const [problem] = await scripts.put(name, generate(validFilters(changed)));
        if (problem) throw new PosternError("invalid", problem.message);
        return;
      }
      checkGone(decision);
    });
  }
}

/** Handles an item that the owner has since edited or deleted: removing it is a no-op, and restoring it is an error. */
function checkGone(decision: Decision): void {
  if (decision === "restore") throw new PosternError("not-found", "It has been changed or deleted since.");
}

function allOff({ rules, outOfOffice }: Filters): Filters {
  return { rules: rules.map((rule) => ({ ...rule, enabled: false })), outOfOffice: { ...outOfOffice, enabled: false } };
}

function withFilters(source: string, change: (filters: Filters) => Filters): string {
  const filters = filtersOf(source);
  return filters ? generate(change(filters)) : source;
}
