import type { Rider } from "../../db/rider.ts";
import { isPosternError } from "../base/errors.ts";
import type { Delivery, DeliveryOutcome, Recipient } from "../delivery/api.ts";
import type { SenderChecks } from "../sender-checks/types.ts";
import type { AccountId } from "../store/types.ts";
import type {
  EventDetails,
  MessageIdentity,
  Purpose,
  Reported,
  TracedChecks,
  TraceEvent,
  TraceLink,
} from "../trace/api.ts";
import { identify, readBounce, readStart } from "../trace/identity.ts";
import { newStory } from "../trace/keys.ts";
import type { TraceRecorder } from "../trace/recorder.ts";
import type { DeliveryPlan } from "./plan.ts";

/** Null stands for the aliases, which forward on no account's behalf. */
type Owner = AccountId | null;

/** Builds the trace events of one delivery: one per account, with all that happened to its copy. */
export class DeliveryTrace {
  readonly #recorder: TraceRecorder | undefined;
  readonly #delivery: Delivery;
  readonly #recipients = new Map<Owner, Recipient[]>();
  readonly #committed = new Set<Owner>();
  readonly #rejections = new Map<Owner, DeliveryPlan>();
  #link: TraceLink & Pick<EventDetails, "reported">;

  constructor(recorder: TraceRecorder | undefined, delivery: Delivery) {
    this.#recorder = recorder?.isOn ? recorder : undefined;
    this.#delivery = delivery;
    this.#link = delivery.trace ?? { story: newStory() };
    for (const recipient of delivery.recipients) {
      const owner = ownerOf(recipient);
      this.#recipients.set(owner, [...(this.#recipients.get(owner) ?? []), recipient]);
    }
  }

  /** The trace link to pass to any mail that this message causes to be queued. */
  get link(): Pick<TraceLink, "story"> & MessageIdentity {
    const { story, from, messageId } = this.#link;
    return { story, from, messageId };
  }

  /**
   * Reads From and Message-ID, unless the queue has supplied them. A bounce joins the story of the message it returns.
   */
  async readHeader(): Promise<void> {
    const { content, sender } = this.#delivery;
    if (!this.#recorder || this.#link.queueId !== undefined) return;
    const start = await readStart(content);
    this.#link = { ...this.#link, ...identify(start) };
    if (sender !== "" && !/^(?:mailer-daemon|postmaster)(?:@|$)/i.test(sender)) return;
    const { messageId, reported } = readBounce(start);
    const story = messageId === undefined ? undefined : await this.#recorder.storyOfSent(messageId);
    if (story !== undefined) this.#link = { ...this.#link, story, reported, purpose: purposeOf(reported) };
  }

  /** Returns the insert of a plan's event, to run in the transaction that carries out the plan. */
  riderFor(owner: Owner, plan: DeliveryPlan, checks: SenderChecks | null): Rider | undefined {
    if (!this.#recorder) return undefined;
    const { placements, trace } = plan;
    const filed = placements.some(({ isJunk }) => isJunk) ? "junked" : "delivered";
    const unfiled = trace?.forwardedTo?.length ? "forwarded" : "discarded";
    return this.#recorder.rider({
      ...this.#eventFor(owner, checks),
      outcome: placements.length > 0 ? filed : unfiled,
      mailboxes: placements.map(({ mailbox }) => mailbox),
      ...trace,
    });
  }

  noteCommit(owner: Owner): void {
    this.#committed.add(owner);
  }

  noteRejection(owner: Owner, plan: DeliveryPlan): void {
    this.#rejections.set(owner, plan);
  }

  /**
   * Records refusals and deferrals for the accounts that committed nothing. `outcomes` has one element per recipient.
   */
  finish(outcomes: readonly DeliveryOutcome[], checks: SenderChecks | null): void {
    if (!this.#recorder) return;
    for (const [owner, [first]] of this.#recipients) {
      const outcome = this.#committed.has(owner) || !first ? null : outcomes[this.#delivery.recipients.indexOf(first)];
      const ending = outcome && this.#endingFor(owner, outcome);
      if (ending) this.#recorder.recordRefusal({ ...this.#eventFor(owner, checks), stage: "data", ...ending });
    }
  }

  #endingFor(owner: Owner, outcome: DeliveryOutcome): (Partial<EventDetails> & Pick<TraceEvent, "outcome">) | null {
    const rejection = this.#rejections.get(owner);
    if (outcome.kind === "failed") {
      // The queue records its own attempts.
      if (this.#link.queueId !== undefined) return null;
      const { error } = outcome;
      const reply = isPosternError(error)
        ? error.message
        : "This server had an internal error, which its log describes.";
      return { outcome: isPosternError(error, "too-big") ? "refused" : "deferred", reply };
    }
    // A script's reason is left out, because it may quote the message.
    if (rejection) return rejectionEvent(rejection, outcome.kind === "refused" ? "reply" : "untold");
    if (outcome.kind === "filed") return null;
    const { status, reason } = outcome;
    return { outcome: status.startsWith("4") ? "deferred" : "refused", reply: `${status} ${reason}` };
  }

  #eventFor(owner: Owner, checks: SenderChecks | null): Omit<TraceEvent, "outcome"> {
    const { sender, content } = this.#delivery;
    const destinations = this.#recipients.get(owner) ?? [];
    const routes = destinations.map(({ address, through }) => ({ address, through }));
    return {
      ...this.#link,
      account: owner,
      sender,
      size: content.size,
      recipients: [...new Map(routes.map((route) => [`${route.address} ${route.through}`, route])).values()],
      checks: checks ? summaryOf(checks) : undefined,
    };
  }
}

const SENDER_TOLD = {
  reply: "The sender was given the script's reason.",
  notice: "The sender was sent a notice with the script's reason.",
  untold: "The sender was not told.",
};

/** What the trace says of a plan that rejects the message. */
export function rejectionEvent(
  { trace }: DeliveryPlan,
  told: keyof typeof SENDER_TOLD,
): Partial<EventDetails> & Pick<TraceEvent, "outcome"> {
  return { ...trace, outcome: "refused", stage: "script", notes: [SENDER_TOLD[told]] };
}

function ownerOf(recipient: Recipient): Owner {
  return ("account" in recipient ? recipient.account : recipient.owner)?.id ?? null;
}

/** Classifies a delivery report. One without a status part is an old server's free-text bounce. */
function purposeOf(reported: readonly Reported[]): Purpose {
  const actions = reported.map(({ action }) => action);
  if (actions.length === 0 || actions.includes("failed")) return "bounce";
  return actions.includes("delayed") ? "delay-warning" : "receipt";
}

function summaryOf({ spf, dkim, dmarc, arc, trusted, screening }: SenderChecks): TracedChecks {
  const signatures = dkim.map(({ result, domain }) => ({ result, domain }));
  return { spf, dkim: signatures, dmarc, arc, trusted, signs: screening?.evidence };
}
