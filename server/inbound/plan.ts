import type { Transaction } from "../../db/driver/transaction.ts";
import type { Rider } from "../../db/rider.ts";
import type { Account } from "../accounts/api.ts";
import type { Destination, LocalDestination, OutsideDestination } from "../accounts/routing/api.ts";
import type { JunkReason } from "../sender-checks/junk-weights.ts";
import { recordChecks } from "../sender-checks/records.ts";
import type { MailWriter, Store } from "../store/api.ts";
import { type AccountId, type Entry, Flag, type MailboxId, type NewEntry } from "../store/types.ts";
import type { TraceEvent } from "../trace/api.ts";
import type { InboundMessage } from "./arrival.ts";
import { noteFiledAsJunk } from "./junk/training-set.ts";
import { recordJunkReasons } from "./junk/verdicts.ts";

/** Stands for the aliases, which forward on no account's behalf. */
export const NOBODY = 0 as AccountId;

/** The destinations of a message that one account answers for, and that commit together. */
export interface AccountDelivery {
  account: Account | null;
  /** Null if the account only forwards. */
  local: LocalDestination | null;
  forwards: OutsideDestination[];
}

export type Step = (transaction: Transaction) => Promise<unknown>;

export interface Placement extends Pick<NewEntry, "flags" | "keywords"> {
  mailbox: MailboxId | "inbox";
  isJunk: boolean;
}

/** All that is to happen for one share. */
export interface Plan {
  placements: readonly Placement[];
  /** Each queues a message. */
  steps: readonly Step[];
  /** Given if the message may leave: for the share's own forwards, and for these addresses of its script. */
  redirects?: readonly string[];
  /** Why the message is junk. Without any, a placement in Junk is the script's doing. */
  junkReasons?: readonly JunkReason[];
  /** For aliases: the message is spam that is to stay on this server. */
  isWithheld?: boolean;
  /** What to do all the same if the copy has to wait in the queue. */
  stepsIfDeferred?: readonly Step[];
  /** `notice` stages what is mailed, for the address that was written to, if the sender cannot be refused outright. */
  rejection?: { reason: string; notice(recipient: string): Promise<Step[]> };
  /** For rules that cannot be carried out: gives the plan to follow instead, or throws the error again. */
  recover?(error: unknown): Promise<Plan>;
  /** What the message trace is to say, beyond what the placements show. */
  trace?: Partial<TraceEvent>;
  /** For a share without an account, which has no mail to write to. */
  commit?(work: Step): Promise<unknown>;
}

export const INBOX_PLAN: Plan = { placements: [{ mailbox: "inbox", isJunk: false }], steps: [] };

/** The addresses that a plan sends the message on to. */
export function targetsOf({ forwards }: AccountDelivery, { redirects }: Plan): string[] {
  return redirects ? [...forwards.map(({ forwardTo }) => forwardTo), ...redirects] : [];
}

export function forwardsAnything(share: AccountDelivery, plan: Plan): boolean {
  return targetsOf(share, plan).length > 0;
}

/** The share of each destination, in their order. */
export function accountDeliveriesOf(destinations: readonly Destination[]): AccountDelivery[] {
  const shares = new Map<AccountId, AccountDelivery>();
  return destinations.map((destination) => {
    const account = "account" in destination ? destination.account : destination.owner;
    const share = shares.get(account?.id ?? NOBODY) ?? { account, local: null, forwards: [] };
    shares.set(account?.id ?? NOBODY, share);
    if ("account" in destination) share.local ??= destination;
    else share.forwards.push(destination);
    return share;
  });
}

interface Job {
  share: AccountDelivery;
  plan: Plan;
  alongside: ((transaction: Transaction, account: AccountId) => Promise<void>) | undefined;
  /** The message trace's event for the plan that is carried out. */
  traceOf(plan: Plan): Rider | undefined;
}

/** Carries out a plan in one transaction. */
export async function file(store: Pick<Store, "account">, arrival: InboundMessage, job: Job): Promise<void> {
  try {
    await commit(store, arrival, job);
  } catch (error) {
    if (!job.plan.recover) throw error;
    await commit(store, arrival, { ...job, plan: await job.plan.recover(error) });
  }
}

async function commit(
  store: Pick<Store, "account">,
  arrival: InboundMessage,
  { share, plan, alongside, traceOf }: Job,
): Promise<unknown> {
  const id = share.account?.id ?? NOBODY;
  const steps: readonly Step[] = alongside ? [(transaction) => alongside(transaction, id), ...plan.steps] : plan.steps;
  const rider = traceOf(plan);
  const takeSteps: Step = async (transaction) => {
    // First, so that the trace shows the arrival before whatever the steps queue.
    if (rider) transaction.send(rider.sql, rider.values);
    for (const step of steps) await step(transaction);
  };
  if (plan.commit) return plan.commit(takeSteps);

  const { content, checks } = arrival;
  // The store marks the first copy as read in a muted thread. It is an unread one, so that the others can follow it.
  const [first, ...others] = plan.placements.toSorted((a, b) => seenFlagOf(a) - seenFlagOf(b));
  const hasJunk = plan.placements.some(({ isJunk }) => isJunk);
  // By itself an append parses before it takes the account's lock, and saves a round trip.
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

/** A further entry for the same email, so that the bytes are stored once. */
async function copy(
  writer: MailWriter,
  { mailboxId, uid }: Entry,
  { mailbox, flags, keywords }: Placement,
): Promise<void> {
  const target = mailbox === "inbox" ? (await writer.ensureMailbox(mailbox)).id : mailbox;
  const { to } = await writer.copy(mailboxId, [uid], target);
  await writer.setFlags(target, to, { mode: "replace", flags, keywords });
}
