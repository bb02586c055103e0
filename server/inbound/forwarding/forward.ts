import { domainOf } from "../../address/domains.ts";
import { isPosternError } from "../../base/errors.ts";
import type { Delivery } from "../../delivery/api.ts";
import { ownersOf } from "../../delivery/forwards.ts";
import type { ForwardTarget } from "../../delivery/handling.ts";
import { resultsValue } from "../../sender-checks/results-header.ts";
import type { InboundMessage } from "../arrival.ts";
import type { InboundContext } from "../context.ts";
import { type AccountDelivery, INBOX_PLAN, NOBODY, type Plan, type Step, targetsOf } from "../plan.ts";
import { safeSender } from "./safe-sender.ts";
import { isRewritten } from "./srs.ts";
import { readTrail, type Trail } from "./trail.ts";

/** For the message trace. */
const NOTES = {
  loop: "It had been forwarded from here before, so it was not forwarded again. The forwarding is a loop.",
  unsendable: "It could not be forwarded, because it is in a loop or cannot be sent as it is.",
  withheld: "It is known spam, so the alias did not forward it to other servers.",
};

/** Adds to the plans of one delivery the mail that they send on, and ends loops. */
export class Forwarder {
  readonly #context: InboundContext;
  readonly #delivery: Delivery;
  readonly #arrival: InboundMessage;
  readonly #plans: ReadonlyMap<AccountDelivery, Plan>;
  #trail: Promise<Trail> | undefined;

  constructor(
    context: InboundContext,
    delivery: Delivery,
    arrival: InboundMessage,
    plans: ReadonlyMap<AccountDelivery, Plan>,
  ) {
    this.#context = context;
    this.#delivery = delivery;
    this.#arrival = arrival;
    this.#plans = new Map(plans);
  }

  /** Once one plan forwards, all must pass through here, so that nobody gets a second copy if the message returns. */
  async complete(share: AccountDelivery, plan: Plan): Promise<Plan> {
    if (plan.rejection) return plan;
    const trail = await this.#readTrail();
    return share.account ? this.#forAccount(share, plan, trail) : this.#forAliases(share, plan, trail);
  }

  /**
   * For a message that was forwarded from here and goes no further. An account that has it gets no second copy in INBOX
   * or Junk, but a script may well have sent it round to file it somewhere else.
   */
  async withoutRepeat({ account }: AccountDelivery, plan: Plan): Promise<Plan> {
    const isPlain = plan.placements.every(({ mailbox, isJunk }) => mailbox === "inbox" || isJunk);
    if (!account || !isPlain || plan.rejection || this.#delivery.retried) return plan;
    const hasCopy = (await this.#readTrail()).hasCopy(account.id);
    return hasCopy ? { placements: [], steps: [], trace: { outcome: "duplicate" } } : plan;
  }

  #readTrail(): Promise<Trail> {
    this.#trail ??= readTrail(this.#context, this.#delivery, this.#arrival, {
      accounts: [...this.#plans.keys()].map(({ account }) => account?.id ?? NOBODY),
      targets: [...this.#plans].flatMap(([share, plan]) => targetsOf(share, plan)),
    });
    return this.#trail;
  }

  /** An account keeps what it cannot send on, unless it has that message already. */
  async #forAccount(share: AccountDelivery, plan: Plan, trail: Trail): Promise<Plan> {
    const { id, address: via } = share.account ?? { id: NOBODY, address: "" };
    // A copy that waited for room was noted when it was queued.
    const isNoted = this.#delivery.retried !== undefined;
    const hasCopy = !isNoted && trail.hasCopy(id);
    const recipient = (share.local ?? share.forwards[0])?.address ?? via;
    const isKept = hasCopy || plan.placements.length > 0;
    const targets = targetsOf(share, plan).map((address) => ({ address, via, recipient, hasCopy: isKept }));
    const isLoop = trail.hasForwarded(id, via);
    const forwards = isLoop ? [] : await this.#stage(share, targets, trail).catch(unlessUnsendable);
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

  /** An alias cannot keep mail. If it returns and no member here gets it, it fails as a forward and so finds an owner. */
  async #forAliases(share: AccountDelivery, plan: Plan, trail: Trail): Promise<Plan> {
    const { recipients } = this.#delivery;
    const withCopy = new Set(recipients.filter((to) => "account" in to).map(({ address }) => address));
    const all = share.forwards.map(({ forwardTo: address, via, address: recipient }) => ({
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
      ...(await this.#stage(share, fresh, trail)),
      ...(await this.#stage(share, stranded, trail, { isLoop: true })),
    ];
    const notes = [
      ...(plan.isWithheld ? [NOTES.withheld] : []),
      ...(fresh.length < targets.length ? [NOTES.loop] : []),
    ];
    return { ...plan, steps, trace: { forwardedTo: fresh.map(({ address }) => address), notes } };
  }

  /** Keeps spam here: where no member has it, the alias's owners get it. Only `targets` without an owner still leave. */
  async #withhold(all: readonly ForwardTarget[]): Promise<{ keeping: Step[]; targets: ForwardTarget[] }> {
    const { accounts, stage } = this.#context;
    const { sender, received: content, checks } = this.#arrival;
    const unkept = all.filter(({ hasCopy }) => !hasCopy);
    const owners = await ownersOf(accounts, unkept);
    const keeping: Step[] = [];
    for (const { owner: account, targets } of owners) {
      const recipient = targets[0]?.recipient ?? account.address;
      const handling = { kind: "copy", recipient, checks: checks ?? undefined } as const;
      const trace = { ...this.#arrival.trace, purpose: "copy" } as const;
      keeping.push(
        await stage({ kind: "copy", account, sender, recipients: [account.address], content, handling, trace }),
      );
    }
    return { keeping, targets: unkept.filter((target) => !owners.some(({ targets }) => targets.includes(target))) };
  }

  /** One message for each local domain that forwards, and one copy for an address that is named twice. */
  async #stage(
    { account }: AccountDelivery,
    all: ForwardTarget[],
    trail: Trail,
    { isLoop = false } = {},
  ): Promise<Step[]> {
    const { srs, stage, hostname } = this.#context;
    const { sender, content } = this.#arrival;
    const checks = this.#arrival.checks ?? undefined;
    const isForged = checks?.spf.result === "fail" || checks?.spf.result === "softfail";
    const distinct = [...new Map(all.map((target) => [target.address, target])).values()];
    const steps: Step[] = [];
    for (const domain of new Set(distinct.map(({ via }) => domainOf(via)))) {
      const targets = distinct.filter(({ via }) => domainOf(via) === domain);
      // A bounce on its way back to the first sender belongs to nobody here.
      const hasOwner = account !== null || !targets.every(({ via }) => isRewritten(via));
      // Without an owner, a failure is reported to the sender. A forged one must not hear of it.
      const rewritten = hasOwner
        ? await srs.rewriteOnce(sender, domain)
        : await srs.rewrite(isForged ? "" : sender, domain);
      const step = await stage({
        kind: "forward",
        account,
        sender: await safeSender(rewritten, this.#arrival, hostname),
        recipients: targets.map(({ address }) => address),
        content,
        trace: { ...this.#arrival.trace, purpose: "forward" },
        isBehindRelay: this.#delivery.protocol === "lmtp",
        handling: hasOwner ? { kind: "forward", sender, trail: trail.id, targets, isLoop, checks } : undefined,
        arc: checks && { domain, status: checks.arc, results: resultsValue(hostname, checks, sender === "") },
      });
      steps.push(step);
    }
    return steps;
  }
}

/** The message is in a loop, or is one that cannot be sent. */
function unlessUnsendable(error: unknown): Step[] {
  if (isPosternError(error, "invalid") || isPosternError(error, "too-big")) return [];
  throw error;
}
