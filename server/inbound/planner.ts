import { statement } from "../../db/statement.ts";
import type { Account } from "../accounts/api.ts";
import type { Delivery, TransactionStep } from "../delivery/api.ts";
import type { InboundMessage } from "./arrival.ts";
import type { InboundContext } from "./context.ts";
import { stageBounceRescue } from "./forwarding/bounce.ts";
import { UNTESTED, type Verdict } from "./junk/judge.ts";
import { Models } from "./junk/models.ts";
import type { AccountDelivery, Plan } from "./plan.ts";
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

interface Case {
  account: Account;
  share: AccountDelivery;
  arrival: InboundMessage;
  standing: JunkStatus;
}

/** Decides what happens to a message: the verdict on junk first, then forwarding and the account's script. */
export class Planner {
  readonly #context: InboundContext;
  readonly #models: Models;
  readonly #scripts: ScriptRunner;

  constructor(context: InboundContext, cachedSource?: number) {
    this.#scripts = new ScriptRunner(context, cachedSource);
    this.#context = context;
    this.#models = new Models(context.connection);
  }

  /** Clears the caches that are keyed by revision. After a failover the database may reuse revision numbers. */
  forget(): void {
    this.#scripts.forget();
    this.#models.forget();
  }

  async plan(
    share: AccountDelivery,
    arrival: InboundMessage,
    { protocol, retried }: Pick<Delivery, "protocol" | "retried"> = {},
  ): Promise<Plan> {
    const { connection, junk } = this.#context;
    const { account } = share;
    if (!account) {
      const isWithheld = await junk?.isKnownSpam(arrival);
      return { placements: [], steps: [], redirects: [], isWithheld, commit: (work) => connection.transaction(work) };
    }
    const isFiltered = share.local?.needs?.filtering !== false;
    const profile = isFiltered ? await connection.query(PROFILE, [account.id]) : [];
    const [{ revision = null, script = null, fitted = null, disabled = null } = {}] = profile;
    const model = junk && fitted !== null ? await this.#models.get(account.id, fitted) : null;
    // A copy that has waited in the queue may have come by LMTP.
    const isBehindRelay = protocol === "lmtp" || retried !== undefined;
    const verdict =
      junk && (isFiltered || arrival.checks)
        ? await junk.judge(account.id, arrival, { model, isBehindRelay })
        : UNTESTED;
    const { standing } = verdict;
    const matter: Case = { account, share, arrival, standing };
    // A disabled account's script may be an intruder's, and could hide mail as well as send it, so it is not run.
    if (revision === null || disabled || !share.local) return withReasons(await this.#keep(matter), verdict);

    const scripted = await this.#scripts.plan({
      account,
      revision,
      scriptName: script ?? undefined,
      arrival,
      recipient: share.local.target ?? share.local.address,
      standing,
      junkPercent: verdict.percent,
      hasForwards: share.forwards.length > 0,
      keep: () => this.#keep(matter),
      reject: (reason) => this.#reject(matter, reason),
    });
    return withReasons(scripted, verdict);
  }

  /** The plan for an account that has no script, or whose script has failed. */
  async #keep({ account, share, arrival, standing }: Case): Promise<Plan> {
    // Junk is not forwarded, because that would harm this server's reputation.
    const isForwarded = standing === "good";
    const keeps = share.local !== null || !isForwarded;
    return {
      placements: keeps ? [await placeKept(this.#context.store.account(account.id), standing)] : [],
      steps: await stageBounceRescue(this.#context, arrival, share),
      redirects: isForwarded ? [] : undefined,
    };
  }

  #reject({ account, arrival, standing }: Case, reason: string): Plan {
    const notice = async (recipient: string): Promise<TransactionStep[]> =>
      standing === "good" ? stageRejection(this.#context, arrival, { account, recipient, reason }) : [];
    return { placements: [], steps: [], rejection: { reason: refusalText(reason), notice } };
  }
}

/** Adds the junk verdict to a plan, and to any plan that replaces it through `recover`. */
function withReasons(plan: Plan, verdict: Verdict): Plan {
  const { standing, percent, reasons, allowedBy } = verdict;
  if (percent === null) return plan;
  const isJunk = standing !== "good";
  const trace = { ...plan.trace, junk: { isJunk, percent, reasons, allowedBy } };
  const { recover } = plan;
  const replace = recover && (async (error: unknown) => withReasons(await recover(error), verdict));
  return { ...plan, junkReasons: isJunk ? reasons : plan.junkReasons, trace, recover: replace };
}
