import { statement } from "../../../db/statement.ts";
import type { Account } from "../../accounts/api.ts";
import { isPosternError } from "../../base/errors.ts";
import { SieveError } from "../../sieve/limits.ts";
import { run } from "../../sieve/run.ts";
import type { ScriptRun } from "../../trace/api.ts";
import type { InboundContext } from "../context.ts";
import type { InboundMessage } from "../message.ts";
import type { DeliveryPlan } from "../plan.ts";
import type { ScriptFailure } from "./api.ts";
import { DuplicateTests } from "./duplicates.ts";
import { gatherFacts } from "./facts.ts";
import { stageNotifications } from "./notify.ts";
import { type JunkStatus, place, placeKept } from "./placement.ts";
import { Outdated, Programs, type ScriptSet } from "./programs.ts";
import { stageVacation } from "./vacation.ts";

const MAX_TRACED_LINES = 50;

const NOTE_FAILURE = statement("UPDATE sieve_scripts SET failure = $3 WHERE account_id = $1 AND revision = $2");

/** One message for one account that has an active script. */
export interface ScriptDelivery {
  account: Account;
  /** The revision of the active script. */
  revision: number;
  scriptName: string | undefined;
  message: InboundMessage;
  /** The envelope recipient, as the `envelope` test sees it. */
  recipient: string;
  junkStatus: JunkStatus;
  /** The probability that the message is junk, from 0 to 100. Null if nothing has tested it. */
  junkPercent: number | null;
  /** Whether the account forwards its mail, apart from what the script says. */
  hasForwards: boolean;
  /** The plan to follow if the script fails. */
  keep(): Promise<DeliveryPlan>;
  /** The plan for a message that the script rejects. */
  reject(reason: string): DeliveryPlan;
}

/** Runs an account's active Sieve script on a message, and turns its actions into a plan. */
export class ScriptRunner {
  readonly #context: InboundContext;
  readonly #programs: Programs;

  constructor(context: InboundContext, cachedSource?: number) {
    this.#context = context;
    this.#programs = new Programs(context.database, cachedSource);
  }

  /** Clears the cache of compiled scripts. After a failover the database may reuse revision numbers. */
  forget(): void {
    this.#programs.forget();
  }

  /** Runs the script and returns its plan. `isRetry` is set when this replaces a plan whose commit failed. */
  plan(delivery: ScriptDelivery, isRetry = false): Promise<DeliveryPlan> {
    const recover = async (error: unknown, hasFailedCommit: boolean): Promise<DeliveryPlan> => {
      if (error instanceof Outdated) {
        const revision = await this.#programs.activeRevision(delivery.account.id);
        if (revision !== undefined) return this.plan({ ...delivery, revision }, hasFailedCommit);
        return delivery.keep();
      }
      const failedAtLine = await this.#noteFailure(delivery, error);
      return { ...(await delivery.keep()), trace: { script: { name: delivery.scriptName, failedAtLine } } };
    };
    // The quota was checked for one copy only. If the extra copies exceed it, treat that as a script error and keep
    // one. Deferring instead would give every other recipient a duplicate at each retry.
    const blameCopies = (error: unknown, { placements }: DeliveryPlan): unknown =>
      placements.length > 1 && isPosternError(error, "over-quota")
        ? new SieveError("The account has no room for every copy")
        : error;
    return this.#follow(delivery, isRetry).then(
      (plan) => ({ ...plan, recover: (error) => recover(blameCopies(error, plan), true) }),
      (error: unknown) => recover(error, isRetry),
    );
  }

  async #follow(delivery: ScriptDelivery, isRetry: boolean): Promise<DeliveryPlan> {
    const context = this.#context;
    const { account, junkStatus } = delivery;
    const scripts = await this.#programs.load(account.id, delivery.revision);
    const facts = await gatherFacts(context, delivery, scripts);
    const duplicates = new DuplicateTests(context.database, account.id);
    const lines = new Set<number>();
    const actions = await duplicates.run((isDuplicate) => {
      lines.clear();
      return run(scripts.active, { ...facts, isDuplicate, onAction: (line) => lines.add(line) });
    });
    const trace = { script: scriptRunOf(delivery, scripts, [...lines].slice(0, MAX_TRACED_LINES)) };
    const { filings, redirects, rejection, vacation, notifications } = actions;
    if (rejection !== null) {
      // A message that is refused has no filing transaction, so each notification commits by itself.
      const steps = junkStatus === "good" ? await stageNotifications(context, delivery, notifications) : [];
      for (const step of steps) await context.database.transaction(step);
      return { ...delivery.reject(rejection), trace };
    }

    const mail = context.store.account(account.id);
    const placements = await place(mail, filings, {
      junkStatus,
      hasExactNames: scripts.isGenerated,
      // The mailbox may just have been renamed, and the script rewritten to match. If so, this throws `Outdated`.
      onMissing: () => this.#programs.checkCurrent(account.id, scripts),
    });
    const steps = duplicates.steps(isRetry);
    if (junkStatus !== "good") {
      const wouldLeave = redirects.length > 0 || delivery.hasForwards;
      return {
        placements: wouldLeave && filings.length === 0 ? [await placeKept(mail, junkStatus)] : placements,
        steps,
        trace,
      };
    }
    steps.push(...(await stageNotifications(context, delivery, notifications)));
    if (vacation && !placements.some(({ isJunk }) => isJunk)) {
      steps.push(...(await stageVacation(context, delivery, vacation)));
    }
    return { placements, steps, redirects, trace };
  }

  /**
   * Records a script's failure and returns its line. Errors that are not the script's fault are rethrown, so that the
   * sender retries and the rules still apply.
   */
  async #noteFailure({ account, revision }: ScriptDelivery, error: unknown): Promise<number> {
    const isRefused = isPosternError(error) && error.code !== "unavailable" && error.code !== "over-quota";
    if (!(error instanceof SieveError) && !isRefused) throw error;
    const failure: ScriptFailure = {
      line: (error instanceof SieveError && error.line) || 1,
      message: error.message,
      at: Date.now(),
    };
    this.#context.log.info(
      { account: account.id, line: failure.line },
      "A Sieve script failed, so the message is kept",
    );
    // Postgres takes neither NUL nor half a surrogate pair in JSON, even when they are escaped.
    const message = failure.message.replace(/[\0\p{Cs}]/gu, "?");
    await this.#context.database.query(NOTE_FAILURE, [account.id, revision, JSON.stringify({ ...failure, message })]);
    return failure.line;
  }
}

/** Describes a run for the trace: by rule names for a generated script, and by line numbers for any other. */
function scriptRunOf({ scriptName }: ScriptDelivery, { ruleNames }: ScriptSet, lines: number[]): ScriptRun {
  if (!ruleNames) return { name: scriptName, lines };
  return { rules: [...new Set(lines.flatMap((line) => ruleNames.get(line) ?? []))] };
}
