import { statement } from "../../db/statement.ts";
import type { Account } from "../accounts/api.ts";
import type { Delivery, TransactionStep } from "../delivery/api.ts";
import type { InboundContext } from "./context.ts";
import { stageBounceRescue } from "./forwarding/bounce.ts";
import { type JunkDecision, UNTESTED } from "./junk/judge.ts";
import { JunkModelCache } from "./junk/models.ts";
import type { InboundMessage } from "./message.ts";
import type { AccountDelivery, DeliveryPlan } from "./plan.ts";
import { type JunkStatus, placeKept } from "./rules/placement.ts";
import { refusalText, stageRejection } from "./rules/reject.ts";
import { ScriptRunner } from "./rules/runner.ts";

interface Profile {
  /** The revision of the active script. `script` is its name, and `fitted` is the revision of the junk model. */
  revision: number | null;
  script: string | null;
  fitted: number | null;
  disabled: boolean | null;
}

const PROFILE = statement<Profile>(`
  SELECT (SELECT revision FROM sieve_scripts WHERE account_id = $1 AND active),
    (SELECT name FROM sieve_scripts WHERE account_id = $1 AND active) AS script,
    (SELECT fitted FROM junk_filters WHERE account_id = $1), (SELECT disabled FROM accounts WHERE id = $1)`);

interface PlanInput {
  account: Account;
  accountDelivery: AccountDelivery;
  message: InboundMessage;
  junkStatus: JunkStatus;
}

/** Decides what happens to a message: the verdict on junk first, then forwarding and the account's script. */
export class Planner {
  readonly #context: InboundContext;
  readonly #models: JunkModelCache;
  readonly #scripts: ScriptRunner;

  constructor(context: InboundContext, cachedSource?: number) {
    this.#scripts = new ScriptRunner(context, cachedSource);
    this.#context = context;
    this.#models = new JunkModelCache(context.database);
  }

  /** Clears the caches that are keyed by revision. After a failover the database may reuse revision numbers. */
  forget(): void {
    this.#scripts.forget();
    this.#models.forget();
  }

  async plan(
    accountDelivery: AccountDelivery,
    message: InboundMessage,
    { protocol, retried }: Pick<Delivery, "protocol" | "retried"> = {},
  ): Promise<DeliveryPlan> {
    const { database, junk } = this.#context;
    const { account } = accountDelivery;
    if (!account) {
      const isWithheld = await junk?.isKnownSpam(message);
      return { placements: [], steps: [], redirects: [], isWithheld, commit: (work) => database.transaction(work) };
    }
    const isFiltered = accountDelivery.local?.needs?.filtering !== false;
    const profile = isFiltered ? await database.query(PROFILE, [account.id]) : [];
    const [{ revision = null, script = null, fitted = null, disabled = null } = {}] = profile;
    const model = junk && fitted !== null ? await this.#models.get(account.id, fitted) : null;
    // A copy that has waited in the queue may have come by LMTP.
    const isBehindRelay = protocol === "lmtp" || retried !== undefined;
    const verdict =
      junk && (isFiltered || message.checks)
        ? await junk.judge(account.id, message, { model, isBehindRelay })
        : UNTESTED;
    const { junkStatus } = verdict;
    const input: PlanInput = { account, accountDelivery, message, junkStatus };
    // A disabled account's script may be an intruder's, and could hide mail as well as send it, so it is not run.
    if (revision === null || disabled || !accountDelivery.local) return withReasons(await this.#keep(input), verdict);

    const scripted = await this.#scripts.plan({
      account,
      revision,
      scriptName: script ?? undefined,
      message,
      recipient: accountDelivery.local.target ?? accountDelivery.local.address,
      junkStatus,
      junkPercent: verdict.percent,
      hasForwards: accountDelivery.forwards.length > 0,
      keep: () => this.#keep(input),
      reject: (reason) => this.#reject(input, reason),
    });
    return withReasons(scripted, verdict);
  }

  /** The plan for an account that has no script, or whose script has failed. */
  async #keep({ account, accountDelivery, message, junkStatus }: PlanInput): Promise<DeliveryPlan> {
    // Junk is not forwarded, because that would harm this server's reputation.
    const isForwarded = junkStatus === "good";
    const keeps = accountDelivery.local !== null || !isForwarded;
    return {
      placements: keeps ? [await placeKept(this.#context.store.account(account.id), junkStatus)] : [],
      steps: await stageBounceRescue(this.#context, message, accountDelivery),
      redirects: isForwarded ? [] : undefined,
    };
  }

  #reject({ account, message, junkStatus }: PlanInput, reason: string): DeliveryPlan {
    const notice = async (recipient: string): Promise<TransactionStep[]> =>
      junkStatus === "good" ? stageRejection(this.#context, message, { account, recipient, reason }) : [];
    return { placements: [], steps: [], rejection: { reason: refusalText(reason), notice } };
  }
}

/** Adds the junk verdict to a plan, and to any plan that replaces it through `recover`. */
function withReasons(plan: DeliveryPlan, verdict: JunkDecision): DeliveryPlan {
  const { junkStatus, percent, reasons, allowedBy } = verdict;
  if (percent === null) return plan;
  const isJunk = junkStatus !== "good";
  const trace = { ...plan.trace, junk: { isJunk, percent, reasons, allowedBy } };
  const { recover } = plan;
  const replace = recover && (async (error: unknown) => withReasons(await recover(error), verdict));
  return { ...plan, junkReasons: isJunk ? reasons : plan.junkReasons, trace, recover: replace };
}
