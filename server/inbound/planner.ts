import { LRUCache } from "lru-cache";
import { statement } from "../../db/statement.ts";
import type { Account } from "../accounts/api.ts";
import { isPosternError } from "../errors.ts";
import { compile, type Program } from "../sieve/language/compile.ts";
import { SieveError } from "../sieve/language/limits.ts";
import { type Actions, run } from "../sieve/language/run.ts";
import { canonicalName } from "../store/mailbox-names.ts";
import type { Arrival } from "./arrival.ts";
import type { Context } from "./context.ts";
import { stageForwards } from "./forwarding/forward.ts";
import { Models } from "./junk/models.ts";
import type { Plan, Share, Step } from "./plan.ts";
import type { Failure } from "./rules/api.ts";
import { place, placeKept, type Standing } from "./rules/placement.ts";
import { refusalText, stageRejection } from "./rules/reject.ts";
import { stageVacation } from "./rules/vacation.ts";

/** Characters of source whose compiled form is kept. */
const CACHED_SOURCE = 8 * 1024 * 1024;

const PROFILE = statement<{ revision: number | null; fitted: number | null; disabled: boolean | null }>(`
  SELECT (SELECT revision FROM sieve_scripts WHERE account_id = $1 AND active),
    (SELECT fitted FROM junk_filters WHERE account_id = $1), (SELECT disabled FROM accounts WHERE id = $1)`);

const ACTIVE = statement<{ source: string; revision: number }>(
  "SELECT source, revision FROM sieve_scripts WHERE account_id = $1 AND active",
);

const NOTE_FAILURE = statement("UPDATE sieve_scripts SET failure = $3 WHERE account_id = $1 AND revision = $2");

interface Case {
  account: Account;
  share: Share;
  arrival: Arrival;
  standing: Standing;
  isDisabled: boolean;
}

/** Decides what happens to a message: the junk filter first, then forwarding and the account's script. */
export class Planner {
  readonly #context: Context;
  readonly #models: Models;
  readonly #programs: LRUCache<number, Program>;

  constructor(context: Context, cachedSource = CACHED_SOURCE) {
    this.#programs = new LRUCache({ maxSize: cachedSource });
    this.#context = context;
    this.#models = new Models(context.connection);
  }

  /** Drops what is cached by revision, for when revisions may be used again. */
  forget(): void {
    this.#programs.clear();
    this.#models.forget();
  }

  async plan(share: Share, arrival: Arrival): Promise<Plan> {
    const { connection, filtersJunk } = this.#context;
    const { account } = share;
    if (!account) {
      const steps = await stageForwards(this.#context, arrival, null, share.forwards);
      return { placements: [], steps, commit: (work) => connection.transaction(work) };
    }
    const profile = share.local?.needs?.filtering === false ? [] : await connection.query(PROFILE, [account.id]);
    const [{ revision = null, fitted = null, disabled = null } = {}] = profile;
    const model = filtersJunk && fitted !== null ? await this.#models.get(account.id, fitted) : null;
    const guess = model?.isJunk(await arrival.tokens()) ? "junk" : "good";
    const standing = arrival.checks?.quarantined ? "quarantined" : guess;
    const matter: Case = { account, share, arrival, standing, isDisabled: disabled === true };
    if (revision === null || !share.local) return this.#keep(matter);

    const recover = async (error: unknown): Promise<Plan> => {
      await this.#noteFailure(account, revision, error);
      return this.#keep(matter);
    };
    // Room was checked for one copy. Failing for the others would give every other recipient the message at each retry.
    const recoverCopies = (error: unknown): Promise<Plan> =>
      recover(isPosternError(error, "over-quota") ? new SieveError("The account has no room for every copy") : error);
    return this.#follow(matter, revision).then(
      (plan) => ({ ...plan, recover: plan.placements.length > 1 ? recoverCopies : recover }),
      recover,
    );
  }

  /** What happens without a script, and when it has failed. */
  async #keep(matter: Case): Promise<Plan> {
    const { account, share, standing } = matter;
    const forwarded = await this.#forward(matter);
    const keeps = share.local !== null || forwarded === null;
    const placements = keeps ? [await placeKept(this.#context.store.account(account.id), standing)] : [];
    return { placements, steps: forwarded ?? [] };
  }

  /** Null if the message must stay here: it is junk, which would cost this server its good name, or it cannot be sent. */
  async #forward({ account, share, arrival, standing }: Case): Promise<Step[] | null> {
    if (standing !== "good") return null;
    return stageForwards(this.#context, arrival, account, share.forwards).catch((error: unknown) => {
      if (isPosternError(error, "invalid") || isPosternError(error, "too-big")) return null;
      throw error;
    });
  }

  async #follow(matter: Case, revision: number): Promise<Plan> {
    const context = this.#context;
    const { account, share, arrival, standing } = matter;
    const recipient = share.local?.address ?? account.address;
    const actions = await this.#run(matter, revision, recipient);
    const { filings, redirects, rejection, vacation } = matter.isDisabled ? withoutRedirects(actions) : actions;
    if (rejection !== null) {
      const notice = async (): Promise<Step[]> =>
        standing === "good" ? stageRejection(context, arrival, { account, recipient, reason: rejection }) : [];
      return { placements: [], steps: [], rejection: { reason: refusalText(rejection), notice } };
    }

    const mail = context.store.account(account.id);
    const placements = await place(mail, filings, standing);
    if (standing !== "good") {
      const wouldLeave = redirects.length + share.forwards.length > 0;
      return {
        placements: wouldLeave && filings.length === 0 ? [await placeKept(mail, standing)] : placements,
        steps: [],
      };
    }
    const targets = redirects.map((forwardTo) => ({ forwardTo, via: account.address }));
    const steps = [
      ...((await this.#forward(matter)) ?? []),
      ...(await stageForwards(context, arrival, account, targets)),
    ];
    if (vacation && !placements.some(({ isJunk }) => isJunk)) {
      steps.push(...(await stageVacation(context, arrival, { account, recipient, vacation })));
    }
    return { placements, steps };
  }

  async #run({ account, arrival }: Case, revision: number, recipient: string): Promise<Actions> {
    const program = this.#programs.get(revision) ?? (await this.#load(account));
    const header = await arrival.header();
    const mailboxes = program.uses.has("mailboxexists")
      ? await this.#context.store.account(account.id).mailboxes()
      : [];
    const names = new Set(mailboxes.map(({ name }) => name));
    return run(program, {
      envelope: { from: arrival.sender, to: recipient },
      size: arrival.content.size,
      now: Date.now(),
      header: (name) => header.values(name),
      body: program.uses.has("body") ? await arrival.body() : null,
      hasMailbox: (name) => names.has(canonicalName(name)),
    });
  }

  async #load(account: Account): Promise<Program> {
    const [script] = await this.#context.connection.query(ACTIVE, [account.id]);
    const compiled = compile(script?.source ?? "");
    if (!compiled.ok) throw new SieveError("The script is not valid", compiled.problems[0]?.line);
    if (script) this.#programs.set(script.revision, compiled.program, { size: script.source.length + 256 });
    return compiled.program;
  }

  /** Throws again whatever is not the script's fault, so that the sender tries later and the rules still apply. */
  async #noteFailure(account: Account, revision: number, error: unknown): Promise<void> {
    const isRefused = isPosternError(error) && error.code !== "unavailable" && error.code !== "over-quota";
    if (!(error instanceof SieveError) && !isRefused) throw error;
    const failure: Failure = {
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
    await this.#context.connection.query(NOTE_FAILURE, [account.id, revision, JSON.stringify({ ...failure, message })]);
  }
}

/** A disabled account forwards nothing, since whoever had its password may have written the script. */
function withoutRedirects(actions: Actions): Actions {
  const isOnlyCopy = actions.redirects.length > 0 && actions.filings.length === 0;
  const filings = isOnlyCopy ? [{ mailbox: null, create: false, flags: [], line: 1 }] : actions.filings;
  return { ...actions, filings, redirects: [] };
}
