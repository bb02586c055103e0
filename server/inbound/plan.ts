import type { Transaction } from "../../db/driver/transaction.ts";
import type { Rider } from "../../db/rider.ts";
import type { Account } from "../accounts/api.ts";
import type { Destination, LocalDestination, OutsideDestination } from "../accounts/routing/api.ts";
import { NOBODY, type TransactionStep } from "../delivery/api.ts";
import type { JunkReason } from "../sender-checks/junk-weights.ts";
import { recordChecks } from "../sender-checks/records.ts";
import type { MailWriter, Store } from "../store/api.ts";
import { type AccountId, type Entry, Flag, type MailboxId, type NewEntry } from "../store/types.ts";
import type { TraceEvent } from "../trace/api.ts";
import { noteFiledAsJunk } from "./junk/training-set.ts";
import { recordJunkReasons } from "./junk/verdicts.ts";
import type { InboundMessage } from "./message.ts";

/**
 * One account's part of a delivery: all the destinations that lead to it, which commit together. Forwards by aliases
 * form one more, whose `account` is null.
 */
export interface AccountDelivery {
  account: Account | null;
  /** Null if the account only forwards. */
  local: LocalDestination | null;
  forwards: OutsideDestination[];
}

export interface MailboxCopy extends Pick<NewEntry, "flags" | "keywords"> {
  mailbox: MailboxId | "inbox";
  isJunk: boolean;
}

/**
 * Everything that is to happen for one `AccountDelivery`. It is decided first, and then committed in one transaction.
 */
export interface DeliveryPlan {
  placements: readonly MailboxCopy[];
  /** Further work in the filing transaction, such as queueing a forward or a reply. */
  steps: readonly TransactionStep[];
  /**
   * The script's redirect addresses. If this is absent (as for junk), the account's own forwards are not sent either.
   */
  redirects?: readonly string[];
  /** Why the message is junk. If this is absent, a placement in Junk was the script's choice. */
  junkReasons?: readonly JunkReason[];
  /** For aliases: the message is spam that is to stay on this server. */
  isWithheld?: boolean;
  /** The steps to run even if the copy cannot be filed and has to wait in the queue. */
  stepsIfDeferred?: readonly TransactionStep[];
  /** Set if the script rejects. `notice` prepares the rejection mail, for when the reply cannot refuse the message. */
  rejection?: { reason: string; notice(recipient: string): Promise<TransactionStep[]> };
  /** Called if the commit fails. Returns a plan to follow instead, or rethrows the error. */
  recover?(error: unknown): Promise<DeliveryPlan>;
  /** What the message trace is to say, beyond what the placements show. */
  trace?: Partial<TraceEvent>;
  /** Runs the transaction for aliases, which have no account whose store could run it. */
  commit?(work: TransactionStep): Promise<unknown>;
}

export const INBOX_PLAN: DeliveryPlan = { placements: [{ mailbox: "inbox", isJunk: false }], steps: [] };

/** The addresses that a plan sends the message on to. */
export function targetsOf({ forwards }: AccountDelivery, { redirects }: DeliveryPlan): string[] {
  return redirects ? [...forwards.map(({ forwardTo }) => forwardTo), ...redirects] : [];
}

export function forwardsAnything(accountDelivery: AccountDelivery, plan: DeliveryPlan): boolean {
  return targetsOf(accountDelivery, plan).length > 0;
}

/** Groups destinations by account. Returns one element per destination, so the same object may appear repeatedly. */
export function accountDeliveriesOf(destinations: readonly Destination[]): AccountDelivery[] {
  const accountDeliveries = new Map<AccountId, AccountDelivery>();
  return destinations.map((destination) => {
    const account = "account" in destination ? destination.account : destination.owner;
    const accountDelivery = accountDeliveries.get(account?.id ?? NOBODY) ?? { account, local: null, forwards: [] };
    accountDeliveries.set(account?.id ?? NOBODY, accountDelivery);
    if ("account" in destination) accountDelivery.local ??= destination;
    else accountDelivery.forwards.push(destination);
    return accountDelivery;
  });
}

interface FilingJob {
  accountDelivery: AccountDelivery;
  plan: DeliveryPlan;
  alongside: ((transaction: Transaction, account: AccountId) => Promise<void>) | undefined;
  /** The message trace's event for the plan that is carried out. */
  traceOf(plan: DeliveryPlan): Rider | undefined;
}

/** Carries out a plan in one transaction. If that fails, it tries the plan that `recover` gives. */
export async function file(store: Pick<Store, "account">, message: InboundMessage, job: FilingJob): Promise<void> {
  try {
    await commit(store, message, job);
  } catch (error) {
    if (!job.plan.recover) throw error;
    await commit(store, message, { ...job, plan: await job.plan.recover(error) });
  }
}

async function commit(
  store: Pick<Store, "account">,
  message: InboundMessage,
  { accountDelivery, plan, alongside, traceOf }: FilingJob,
): Promise<unknown> {
  const id = accountDelivery.account?.id ?? NOBODY;
  const steps: readonly TransactionStep[] = alongside
    ? [(transaction) => alongside(transaction, id), ...plan.steps]
    : plan.steps;
  const rider = traceOf(plan);
  const takeSteps: TransactionStep = async (transaction) => {
    // First, so that the trace shows the arrival before whatever the steps queue.
    if (rider) transaction.send(rider.sql, rider.values);
    for (const step of steps) await step(transaction);
  };
  if (plan.commit) return plan.commit(takeSteps);

  const { content, checks } = message;
  // In a muted thread the store marks the appended copy as read. Append an unread copy first, so that this can be seen
  // and applied to the other copies.
  const [first, ...others] = plan.placements.toSorted((a, b) => seenFlagOf(a) - seenFlagOf(b));
  const hasJunk = plan.placements.some(({ isJunk }) => isJunk);
  // Fast path: a plain append parses before it takes the account's lock, and saves a round trip.
  if (first && others.length + steps.length === 0 && !checks && !hasJunk) {
    return store.account(id).autocommitAppend(first.mailbox, [{ ...first, content, rider }]);
  }
  return store.account(id).write(async (writer, transaction) => {
    await takeSteps(transaction);
    const [entry] = first ? (await writer.append(first.mailbox, [{ ...first, content }])).entries : [];
    if (!entry) return;
    const mutedFlag = seenFlagOf(entry) & ~seenFlagOf(first);
    for (const other of others) await copy(writer, entry, { ...other, flags: (other.flags ?? 0) | mutedFlag });
    if (checks) recordChecks(transaction, id, entry.emailId, checks);
    if (!hasJunk) return;
    noteFiledAsJunk(transaction, id, entry.emailId);
    recordJunkReasons(transaction, id, entry.emailId, plan.junkReasons ?? [{ sign: "sieve" }]);
  });
}

function seenFlagOf({ flags = 0 }: Pick<NewEntry, "flags"> = {}): number {
  return flags & Flag.seen;
}

/** Adds another entry for the same email, so that its bytes are stored once. */
async function copy(
  writer: MailWriter,
  { mailboxId, uid }: Entry,
  { mailbox, flags, keywords }: MailboxCopy,
): Promise<void> {
  const target = mailbox === "inbox" ? (await writer.ensureMailbox(mailbox)).id : mailbox;
  const { to } = await writer.copy(mailboxId, [uid], target);
  await writer.setFlags(target, to, { mode: "replace", flags, keywords });
}
