import { statement } from "../../db/statement.ts";
import type { Account } from "../accounts/api.ts";
import type { Delivery } from "../delivery/api.ts";
import type { InboundMessage } from "./arrival.ts";
import type { InboundContext } from "./context.ts";
import { stageBounceRescue } from "./forwarding/bounce.ts";
import { UNTESTED, type Verdict } from "./junk/judge.ts";
import { Models } from "./junk/models.ts";
import type { AccountDelivery, Plan, Step } from "./plan.ts";
import { type JunkStatus, placeKept } from "./rules/placement.ts";
import { refusalText, stageRejection } from "./rules/reject.ts";
import { ScriptRunner } from "./rules/runner.ts";

interface Profile {
  /** Of the active script, as is `script`, which is its name. */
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

  /** Drops what is cached by revision, for when revisions may be used again. */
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
    // A disabled account's script may be a thief's, and could hide mail as well as send it. So none of it runs.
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

  /** What happens without a script, and when it has failed. */
  async #keep({ account, share, arrival, standing }: Case): Promise<Plan> {
    // Forwarding junk would cost this server its good name.
    const isForwarded = standing === "good";
    const keeps = share.local !== null || !isForwarded;
    return {
      placements: keeps ? [await placeKept(this.#context.store.account(account.id), standing)] : [],
      steps: await stageBounceRescue(this.#context, arrival, share),
      redirects: isForwarded ? [] : undefined,
    };
  }

  #reject({ account, arrival, standing }: Case, reason: string): Plan {
    const notice = async (recipient: string): Promise<Step[]> =>
      standing === "good" ? stageRejection(this.#context, arrival, { account, recipient, reason }) : [];
    return { placements: [], steps: [], rejection: { reason: refusalText(reason), notice } };
  }
}

/** The verdict and its reasons also hold for a plan that replaces this one. */
function withReasons(plan: Plan, verdict: Verdict): Plan {
  const { standing, percent, reasons, allowedBy } = verdict;
  if (percent === null) return plan;
  const isJunk = standing !== "good";
  const trace = { ...plan.trace, junk: { isJunk, percent, reasons, allowedBy } };
  const { recover } = plan;
  const replace = recover && (async (error: unknown) => withReasons(await recover(error), verdict));
  return { ...plan, junkReasons: isJunk ? reasons : plan.junkReasons, trace, recover: replace };
}
