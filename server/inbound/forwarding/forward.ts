import { domainOf } from "../../address/domains.ts";
import { isPosternError } from "../../base/errors.ts";
import type { Delivery } from "../../delivery/api.ts";
import { NOBODY, type TransactionStep } from "../../delivery/api.ts";
import { ownersOf } from "../../delivery/forwards.ts";
import type { ForwardTarget } from "../../delivery/handling.ts";
import { resultsValue } from "../../sender-checks/results-header.ts";
import type { InboundContext } from "../context.ts";
import type { InboundMessage } from "../message.ts";
import { type AccountDelivery, type DeliveryPlan, INBOX_PLAN, targetsOf } from "../plan.ts";
import { safeSender } from "./safe-sender.ts";
import { isRewritten } from "./srs.ts";
import { readTrail, type Trail } from "./trail.ts";

/** Notes for the message trace. */
const NOTES = {
  loop: "It had been forwarded from here before, so it was not forwarded again. The forwarding is a loop.",
  unsendable: "It could not be forwarded, because it is in a loop or cannot be sent as it is.",
  withheld: "It is known spam, so the alias did not forward it to other servers.",
};

/** Adds the forwards and redirects to the plans of one delivery, and stops forwarding loops. */
export class Forwarder {
  readonly #context: InboundContext;
  readonly #delivery: Delivery;
  readonly #message: InboundMessage;
  readonly #plans: ReadonlyMap<AccountDelivery, DeliveryPlan>;
  #trail: Promise<Trail> | undefined;

  constructor(
    context: InboundContext,
    delivery: Delivery,
    message: InboundMessage,
    plans: ReadonlyMap<AccountDelivery, DeliveryPlan>,
  ) {
    this.#context = context;
    this.#delivery = delivery;
    this.#message = message;
    this.#plans = new Map(plans);
  }

  /**
   * Returns the plan with the steps that queue its forwards and record its copy. If any plan of a delivery forwards,
   * all must pass through here, so that no account gets a second copy if the message comes back.
   */
  async complete(accountDelivery: AccountDelivery, plan: DeliveryPlan): Promise<DeliveryPlan> {
    if (plan.rejection) return plan;
    const trail = await this.#readTrail();
    return accountDelivery.account
      ? this.#forAccount(accountDelivery, plan, trail)
      : this.#forAliases(accountDelivery, plan, trail);
  }

  /**
   * Drops a duplicate of a message that was forwarded from here, has come back, and is not forwarded again. Only plain
   * filing in INBOX or Junk is dropped: a script may have sent the message round on purpose, to file it elsewhere.
   */
  async withoutRepeat({ account }: AccountDelivery, plan: DeliveryPlan): Promise<DeliveryPlan> {
    const isPlain = plan.placements.every(({ mailbox, isJunk }) => mailbox === "inbox" || isJunk);
    if (!account || !isPlain || plan.rejection || this.#delivery.retried) return plan;
    const hasCopy = (await this.#readTrail()).hasCopy(account.id);
    return hasCopy ? { placements: [], steps: [], trace: { outcome: "duplicate" } } : plan;
  }

  #readTrail(): Promise<Trail> {
    this.#trail ??= readTrail(this.#context, this.#delivery, this.#message, {
      accounts: [...this.#plans.keys()].map(({ account }) => account?.id ?? NOBODY),
      targets: [...this.#plans].flatMap(([accountDelivery, plan]) => targetsOf(accountDelivery, plan)),
    });
    return this.#trail;
  }

  /**
   * Completes an account's plan. If the forward cannot be sent, the account keeps the message unless it has it already.
   */
  async #forAccount(accountDelivery: AccountDelivery, plan: DeliveryPlan, trail: Trail): Promise<DeliveryPlan> {
    const { id, address: via } = accountDelivery.account ?? { id: NOBODY, address: "" };
    // A copy that waited in the queue was recorded in the trail when it was queued.
    const isNoted = this.#delivery.retried !== undefined;
    const hasCopy = !isNoted && trail.hasCopy(id);
    const recipient = (accountDelivery.local ?? accountDelivery.forwards[0])?.address ?? via;
    const isKept = hasCopy || plan.placements.length > 0;
    const targets = targetsOf(accountDelivery, plan).map((address) => ({ address, via, recipient, hasCopy: isKept }));
    const isLoop = trail.hasForwarded(id, via);
    const forwards = isLoop ? [] : await this.#stage(accountDelivery, targets, trail).catch(unlessUnsendable);
    const sending = forwards.length > 0 ? [trail.noteForward(id, via), ...forwards] : [];
    const isStopped = targets.length > 0 && forwards.length === 0;
    const trace = isStopped
      ? { ...plan.trace, notes: [isLoop ? NOTES.loop : NOTES.unsendable] }
      : { ...plan.trace, forwardedTo: targets.map(({ address }) => address) };
    if (hasCopy) return { placements: [], steps: sending, trace: { ...trace, outcome: "duplicate" } };

    const placements = isStopped && !isKept ? INBOX_PLAN.placements : plan.placements;
    const noting = isNoted ? [] : [trail.noteCopy(id)];
    const steps = [...(placements.length > 0 ? noting : []), ...sending, ...plan.steps];
    return { ...plan, placements, steps, stepsIfDeferred: noting, trace };
  }

  /**
   * Completes the aliases' plan. An alias has no mailbox, so a message that loops back and reaches no local member is
   * queued as a forward that fails at once. The failure then hands it to the alias's owners.
   */
  async #forAliases(accountDelivery: AccountDelivery, plan: DeliveryPlan, trail: Trail): Promise<DeliveryPlan> {
    const { recipients } = this.#delivery;
    const withCopy = new Set(recipients.filter((to) => "account" in to).map(({ address }) => address));
    const all = accountDelivery.forwards.map(({ forwardTo: address, via, address: recipient }) => ({
      address,
      via,
      recipient,
      hasCopy: withCopy.has(recipient),
    }));
    const { keeping, targets } = plan.isWithheld ? await this.#withhold(all) : { keeping: [], targets: all };
    const fresh = targets.filter(({ via }) => !trail.hasForwarded(NOBODY, via));
    const stranded = targets.filter((target) => !fresh.includes(target) && !target.hasCopy);
    const steps = [
      ...keeping,
      ...[...new Set(fresh.map(({ via }) => via))].map((via) => trail.noteForward(NOBODY, via)),
      ...(await this.#stage(accountDelivery, fresh, trail)),
      ...(await this.#stage(accountDelivery, stranded, trail, { isLoop: true })),
    ];
    const notes = [
      ...(plan.isWithheld ? [NOTES.withheld] : []),
      ...(fresh.length < targets.length ? [NOTES.loop] : []),
    ];
    return { ...plan, steps, trace: { forwardedTo: fresh.map(({ address }) => address), notes } };
  }

  /**
   * Keeps spam from being forwarded: where no local member has it, the alias's owners get it instead. Returns the steps
   * for that, and the targets that must still be forwarded to because they have no owner.
   */
  async #withhold(all: readonly ForwardTarget[]): Promise<{ keeping: TransactionStep[]; targets: ForwardTarget[] }> {
    const { accounts, stage } = this.#context;
    const { sender, received: content, checks } = this.#message;
    const unkept = all.filter(({ hasCopy }) => !hasCopy);
    const owners = await ownersOf(accounts, unkept);
    const keeping: TransactionStep[] = [];
    for (const { owner: account, targets } of owners) {
      const recipient = targets[0]?.recipient ?? account.address;
      const handling = { kind: "copy", recipient, checks: checks ?? undefined } as const;
      const trace = { ...this.#message.trace, purpose: "copy" } as const;
      keeping.push(
        await stage({ kind: "copy", account, sender, recipients: [account.address], content, handling, trace }),
      );
    }
    return { keeping, targets: unkept.filter((target) => !owners.some(({ targets }) => targets.includes(target))) };
  }

  /** Prepares one queued message for each local domain that forwards. An address that is named twice gets one copy. */
  async #stage(
    { account }: AccountDelivery,
    all: ForwardTarget[],
    trail: Trail,
    { isLoop = false } = {},
  ): Promise<TransactionStep[]> {
    const { srs, stage, hostname } = this.#context;
    const { sender, content } = this.#message;
    const checks = this.#message.checks ?? undefined;
    const isForged = checks?.spf.result === "fail" || checks?.spf.result === "softfail";
    const distinct = [...new Map(all.map((target) => [target.address, target])).values()];
    const steps: TransactionStep[] = [];
    for (const domain of new Set(distinct.map(({ via }) => domainOf(via)))) {
      const targets = distinct.filter(({ via }) => domainOf(via) === domain);
      // A bounce that is relayed back to the original sender has no owner here.
      const hasOwner = account !== null || !targets.every(({ via }) => isRewritten(via));
      // Without an owner, a failure is reported to the sender. A forged sender is replaced by the null sender.
      const rewritten = hasOwner
        ? await srs.rewriteOnce(sender, domain)
        : await srs.rewrite(isForged ? "" : sender, domain);
      const step = await stage({
        kind: "forward",
        account,
        sender: await safeSender(rewritten, this.#message, hostname),
        recipients: targets.map(({ address }) => address),
        content,
        trace: { ...this.#message.trace, purpose: "forward" },
        isBehindRelay: this.#delivery.protocol === "lmtp",
        handling: hasOwner ? { kind: "forward", sender, trail: trail.id, targets, isLoop, checks } : undefined,
        arc: checks && { domain, status: checks.arc, results: resultsValue(hostname, checks, sender === "") },
      });
      steps.push(step);
    }
    return steps;
  }
}

/** Returns no steps if the queue refuses the message as looping or unsendable, and rethrows any other error. */
function unlessUnsendable(error: unknown): TransactionStep[] {
  if (isPosternError(error, "invalid") || isPosternError(error, "too-big")) return [];
  throw error;
}
