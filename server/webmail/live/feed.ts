import { isDeepStrictEqual } from "node:util";
import { HOUR } from "../../async/time.ts";
import { distinct, groupBy } from "../../base/collections.ts";
import type { MailContext } from "../../mail/context.ts";
import { findEntries, hasFlag } from "../../mail/entries.ts";
import { MailboxSet } from "../../mail/mailboxes/mailbox-set.ts";
import { mailboxTree } from "../../mail/mailboxes/tree.ts";
import { wokenTimes } from "../../mail/organise/snooze-times.ts";
import { readSharedMail } from "../../mail/sharing/shared-mail.ts";
import type { SharedMail } from "../../mail/types.ts";
import type { AccountStore } from "../../store/api.ts";
import { emailIdsOf } from "../../store/content/in-batches.ts";
import { countUids, uidsOf } from "../../store/entries/uid-ranges.ts";
import { type AccountId, type Change, type Entry, Flag, type ModSeq } from "../../store/types.ts";
import { readSettings } from "../overview.ts";
import type { LiveEvent, NewMailNotice } from "../types.ts";

const MAX_LISTED_ENTRIES = 500;
const MAX_ARRIVALS = 5;
/** Unread mail that was received longer ago than this has been imported or moved, and gets no notification. */
const MAX_NOTIFIED_AGE = HOUR;

/** One connection's position in the change feed, from which it builds the next event. */
export class EventCursor {
  readonly #context: MailContext;
  #modSeq: ModSeq | null;
  /** The settings as last sent, in JSON. */
  #settings: string | null = null;
  #shared: SharedMail[] = [];

  constructor(context: MailContext, since: number | null) {
    this.#context = context;
    this.#modSeq = since as ModSeq | null;
  }

  /** The other accounts whose mail the last event showed. */
  get owners(): AccountId[] {
    return this.#shared.map(({ owner }) => owner as AccountId);
  }

  /**
   * Returns all changes since the last call as one event, or null if there are none. The first call always has an
   * event.
   */
  async next(): Promise<LiveEvent | null> {
    const { store } = this.#context;
    const since = this.#modSeq ?? (await store.modSeq());
    const { modSeq, changes } = await store.changesSince(since);
    const mailboxSet = new MailboxSet(await store.mailboxes());
    const settings = await readSettings(this.#context, mailboxSet.mailboxes);
    const settingsChanged = JSON.stringify(settings) !== this.#settings;
    const shared = await readSharedMail(store);
    if (modSeq === since && !settingsChanged && isDeepStrictEqual(shared, this.#shared)) return null;
    this.#shared = shared;
    this.#modSeq = modSeq;
    this.#settings = JSON.stringify(settings);

    const mailboxes = await mailboxTree(store, mailboxSet.mailboxes);
    // The browser's modseq is ahead of the account's when the database has been restored from a backup.
    if (changes === null || since > modSeq) return { kind: "reset", modSeq, mailboxes, shared, settings };
    return {
      kind: "change",
      modSeq,
      mailboxes,
      shared,
      settings: settingsChanged ? settings : null,
      mailboxIds: distinct(changes.filter((change) => change.uids.length > 0).map((change) => change.mailboxId)),
      threadIds: await changedThreads(store, changes, modSeq - since),
      arrivals: await arrivals(this.#context, mailboxSet, changes),
    };
  }
}

/**
 * Returns the threads that these changes touched, or null if that is unknown. The feed names only entries, so it cannot
 * tell the thread of an expunged entry, nor what a write without entries changed.
 */
async function changedThreads(
  store: AccountStore,
  changes: readonly Change[],
  writes: number,
): Promise<number[] | null> {
  const byWrite = groupBy(changes, (change) => change.modSeq);
  if (byWrite.size < writes || changes.some(({ kind }) => kind === "expunged" || kind === "rethreaded")) return null;
  if (countUids(changes.flatMap((change) => change.uids)) > MAX_LISTED_ENTRIES) return null;
  const threads = new Set<number>();
  for (const [mailboxId, group] of groupBy(changes, (change) => change.mailboxId)) {
    const uids = uidsOf(group.flatMap((change) => change.uids));
    if (uids.length === 0) continue;
    for (const entry of await findEntries(store, mailboxId, uids)) threads.add(entry.threadId);
  }
  return [...threads];
}

async function arrivals(
  context: MailContext,
  mailboxSet: MailboxSet,
  changes: readonly Change[],
): Promise<NewMailNotice[]> {
  const { store, now } = context;
  const added = changes.filter((change) => change.kind === "added" && mailboxSet.isIn(change, "inbox"));
  if (!added[0]) return [];
  // A write that also removed entries from another mailbox was a move, such as an undo, and gets no notification. The
  // exception is mail that wakes from a snooze.
  const moves = new Set(
    changes
      .filter((change) => change.kind === "expunged" && !mailboxSet.isIn(change, "snoozed"))
      .map(({ modSeq }) => modSeq),
  );
  const runs = added.filter((change) => !moves.has(change.modSeq)).flatMap((change) => change.uids);
  const entries = await findEntries(store, added[0].mailboxId, uidsOf(runs).slice(-MAX_LISTED_ENTRIES));
  const unread = entries.filter((entry) => !hasFlag(entry, Flag.seen | Flag.deleted));
  const woken = await wokenTimes(context, unread);
  const isNews = (entry: Entry): boolean => (woken.get(entry.emailId) ?? entry.receivedAt) > now() - MAX_NOTIFIED_AGE;
  const ids = emailIdsOf(unread.filter(isNews).slice(-MAX_ARRIVALS));
  const summaries = await store.summaries(ids);
  return ids.flatMap((emailId) => {
    const summary = summaries.get(emailId);
    return summary ? [{ emailId, from: summary.from[0] ?? null, subject: summary.subject }] : [];
  });
}
