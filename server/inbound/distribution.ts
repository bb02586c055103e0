import { canonicalAddress, withoutDetail } from "../address/canonical.ts";
import { domainOf, withAsciiDomain } from "../address/domains.ts";
import { isPosternError } from "../base/errors.ts";
import type { Delivery, DeliveryOutcome } from "../delivery/api.ts";
import { AlreadyFiled } from "../delivery/api.ts";
import type { CheckedMessage } from "../sender-checks/types.ts";
import type { DelivererOptions } from "./deliver.ts";
import type { Forwarder } from "./forwarding/forward.ts";
import { mayHaveTrail } from "./forwarding/trail.ts";
import type { InboundMessage } from "./message.ts";
import {
  type AccountDelivery,
  accountDeliveriesOf,
  type DeliveryPlan,
  file,
  forwardsAnything,
  INBOX_PLAN,
} from "./plan.ts";
import { type DeliveryTrace, rejectionEvent } from "./tracing.ts";

const FILED: DeliveryOutcome = { kind: "filed" };

const WAITS_FOR_ROOM = "Others have the message, so this copy waits in the queue until it can be filed.";

/** The message, with the results of its checks and its trace. */
interface Examined {
  message: InboundMessage;
  checked: CheckedMessage | undefined;
  trace: DeliveryTrace;
}

/**
 * Delivers one message to all its recipients: plans for each account, settles rejections, files, and queues copies that
 * could not be filed. Accounts are handled one at a time, so that a long list cannot take every database connection.
 */
export class Distribution {
  readonly #options: DelivererOptions;
  readonly #delivery: Delivery;
  readonly #message: InboundMessage;
  readonly #checked: CheckedMessage | undefined;
  readonly #trace: DeliveryTrace;
  /** The account delivery of each recipient, in the recipients' order. */
  readonly #accountDeliveries: AccountDelivery[];
  /** The account deliveries that each envelope address leads to. An alias leads to several. */
  readonly #members = new Map<string, Set<AccountDelivery>>();
  readonly #plans = new Map<AccountDelivery, DeliveryPlan>();
  readonly #outcomes = new Map<AccountDelivery, DeliveryOutcome>();
  #forwarder: Forwarder | undefined;

  constructor(options: DelivererOptions, delivery: Delivery, { message, checked, trace }: Examined) {
    this.#options = options;
    this.#delivery = delivery;
    this.#message = message;
    this.#checked = checked;
    this.#trace = trace;
    this.#accountDeliveries = accountDeliveriesOf(delivery.recipients);
    for (const [at, accountDelivery] of this.#accountDeliveries.entries()) {
      const address = this.#addressAt(at);
      this.#members.set(address, (this.#members.get(address) ?? new Set<AccountDelivery>()).add(accountDelivery));
    }
  }

  async run(): Promise<DeliveryOutcome[]> {
    await this.#planAll();
    const refusals = await this.#rejectAll();
    const accepting = [...this.#plans].filter(([, plan]) => !plan.rejection);
    // File the plain copies before any forward is queued, so that they are on record however fast it loops back.
    accepting.sort(([a, planA], [b, planB]) => Number(forwardsAnything(a, planA)) - Number(forwardsAnything(b, planB)));
    for (const [accountDelivery, plan] of accepting)
      this.#outcomes.set(accountDelivery, await this.#file(accountDelivery, plan));
    await this.#deferFailedMembers();
    return this.#accountDeliveries.map(
      (accountDelivery, at) => refusals.get(this.#addressAt(at)) ?? this.#outcomes.get(accountDelivery) ?? FILED,
    );
  }

  async #planAll(): Promise<void> {
    const { plan = planInbox } = this.#options;
    for (const accountDelivery of new Set(this.#accountDeliveries))
      await this.#setPlan(accountDelivery, () =>
        plan(accountDelivery, this.#messageFor(accountDelivery), this.#delivery),
      );
    if ([...this.#plans].some(([accountDelivery, planned]) => forwardsAnything(accountDelivery, planned))) {
      for (const [accountDelivery, planned] of this.#plans)
        await this.#setPlan(accountDelivery, () => this.#withForwards(accountDelivery, planned));
    } else if (this.#options.forwarder && (await mayHaveTrail(this.#message))) {
      const forwarder = this.#options.forwarder(this.#delivery, this.#message, this.#plans);
      for (const [accountDelivery, planned] of this.#plans)
        await this.#setPlan(accountDelivery, () => forwarder.withoutRepeat(accountDelivery, planned));
    }
  }

  #withForwards(accountDelivery: AccountDelivery, plan: DeliveryPlan): Promise<DeliveryPlan> {
    this.#forwarder ??= this.#options.forwarder?.(this.#delivery, this.#message, this.#plans);
    if (!this.#forwarder) throw new Error("A plan forwards the message, which nothing here sends");
    return this.#forwarder.complete(accountDelivery, plan);
  }

  async #setPlan(accountDelivery: AccountDelivery, make: () => Promise<DeliveryPlan>): Promise<void> {
    try {
      this.#plans.set(accountDelivery, await make());
    } catch (error) {
      // SMTP has one reply for all recipients, so fail the whole message now, before any account has a copy.
      if (this.#delivery.client) throw error;
      this.#plans.delete(accountDelivery);
      this.#outcomes.set(accountDelivery, failed(error));
    }
  }

  /**
   * Settles rejections by scripts, and returns the outcomes of the addresses that are refused or have failed.
   *
   * An address is rejected if all its members reject, or if it is the rejecting account's own address. Otherwise a
   * member who rejects just gets no copy. LMTP replies per address, but SMTP has one reply for all recipients, and so
   * can refuse only if every account rejects. A rejection that cannot be given in the reply is mailed.
   */
  async #rejectAll(): Promise<Map<string, DeliveryOutcome>> {
    const rejects = (accountDelivery: AccountDelivery): boolean =>
      this.#plans.get(accountDelivery)?.rejection !== undefined;
    const outcomes = new Map<string, DeliveryOutcome>();
    for (const [accountDelivery, plan] of this.#plans)
      if (plan.rejection) this.#trace.noteRejection(accountDelivery.account?.id ?? null, plan);
    for (const [address, memberSet] of this.#members) {
      const members = [...memberSet];
      const rejecter = members.every(rejects)
        ? members[0]
        : members.find((accountDelivery) => isNamed(accountDelivery, address));
      const plan = rejecter && this.#plans.get(rejecter);
      if (!rejecter || !plan?.rejection) continue;
      if ((this.#delivery.client ? this.#accountDeliveries : members).every(rejects)) {
        outcomes.set(address, { kind: "refused", status: "5.7.1", reason: plan.rejection.reason });
        continue;
      }
      const outcome = await plan.rejection
        .notice(address)
        .then((steps) => this.#file(rejecter, mailedRejection(plan, steps)), failed);
      if (outcome.kind === "failed") outcomes.set(address, outcome);
    }
    return outcomes;
  }

  /**
   * Queues the copies that failed although another account behind the same reply has the message. Asking the sender to
   * retry would give that other account a duplicate.
   */
  async #deferFailedMembers(): Promise<void> {
    const { defer } = this.#options;
    if (!defer) return;
    const hasFiled = (accountDeliveries: Iterable<AccountDelivery>): boolean =>
      [...accountDeliveries].some((accountDelivery) => this.#outcomes.get(accountDelivery)?.kind === "filed");
    for (const [accountDelivery, outcome] of this.#outcomes) {
      if (outcome.kind !== "failed") continue;
      const isMember = [...this.#members.values()].some((members) => members.has(accountDelivery) && hasFiled(members));
      const isFullBySmtp = this.#delivery.client && isPosternError(outcome.error, "over-quota");
      if (!isMember && !(isFullBySmtp && hasFiled(this.#accountDeliveries))) continue;
      const queue =
        accountDelivery.account && (await defer(accountDelivery, this.#messageFor(accountDelivery)).catch(() => null));
      if (!queue) continue;
      const steps = [...(this.#plans.get(accountDelivery)?.stepsIfDeferred ?? []), queue];
      const reply = isPosternError(outcome.error) ? outcome.error.message : undefined;
      const trace = { outcome: "deferred", reply, notes: [WAITS_FOR_ROOM] } as const;
      this.#outcomes.set(accountDelivery, await this.#file(accountDelivery, { placements: [], steps, trace }));
    }
  }

  #file(accountDelivery: AccountDelivery, plan: DeliveryPlan): Promise<DeliveryOutcome> {
    const { recover } = plan;
    let followed = plan;
    const replace =
      recover &&
      (async (error: unknown) => {
        followed = await this.#completeLate(accountDelivery, await recover(error));
        return followed;
      });
    const message = this.#messageFor(accountDelivery);
    const owner = accountDelivery.account?.id ?? null;
    return file(this.#options.store, message, {
      accountDelivery,
      plan: { ...plan, recover: replace },
      alongside: this.#delivery.alongside,
      traceOf: (carriedOut) => this.#trace.riderFor(owner, carriedOut, message.checks),
    }).then(
      () => {
        this.#trace.noteCommit(owner);
        this.#count(followed);
        return FILED;
      },
      (error: unknown) => (error instanceof AlreadyFiled ? FILED : failed(error)),
    );
  }

  #count({ placements }: DeliveryPlan): void {
    const { counts } = this.#options;
    if (counts && placements.length > 0) counts[placements.some(({ isJunk }) => isJunk) ? "junked" : "received"]++;
  }

  /** Adds forwards to a plan that replaces one whose commit failed. By then a rejection can only be mailed. */
  async #completeLate(accountDelivery: AccountDelivery, plan: DeliveryPlan): Promise<DeliveryPlan> {
    if (!plan.rejection)
      return this.#forwarder || forwardsAnything(accountDelivery, plan)
        ? this.#withForwards(accountDelivery, plan)
        : plan;
    const [address] =
      [...this.#members].find(([, members]) => members.size === 1 && members.has(accountDelivery)) ?? [];
    return mailedRejection(plan, address === undefined ? [] : await plan.rejection.notice(address));
  }

  #messageFor({ account, local, forwards }: AccountDelivery): InboundMessage {
    if (!account) return this.#message;
    const written = (local ?? forwards[0])?.address ?? account.address;
    if (this.#options.sandbox && canonicalAddress(written, "")?.address === account.address) return this.#message;
    const whole = written.includes("@") ? written : `${written}@${domainOf(account.address)}`;
    return this.#message.deliveredTo(withAsciiDomain(whole), this.#checked?.checksFor(account.id));
  }

  #addressAt(at: number): string {
    return this.#delivery.recipients[at]?.address ?? "";
  }
}

/** The plan for a rejection that is mailed. `steps` queue the notice, and are empty if the sender is to get none. */
function mailedRejection(plan: DeliveryPlan, steps: DeliveryPlan["steps"]): DeliveryPlan {
  return { placements: [], steps, trace: rejectionEvent(plan, steps.length > 0 ? "notice" : "untold") };
}

function isNamed({ account }: AccountDelivery, written: string): boolean {
  const address = canonicalAddress(written, "");
  return address !== null && [address.address, withoutDetail(address)].includes(account?.address ?? "");
}

export function failed(error: unknown): DeliveryOutcome {
  return { kind: "failed", error };
}

async function planInbox({ forwards }: AccountDelivery): Promise<DeliveryPlan> {
  if (forwards.length > 0) throw new Error("Accounts resolved a forward, which nothing here sends");
  return INBOX_PLAN;
}
