import { isDeepStrictEqual } from "node:util";
import { distinct, groupBy } from "../../base/collections.ts";
import type { MailContext } from "../../mail/context.ts";
import { findEntries, hasFlag } from "../../mail/entries.ts";
import { MailboxSet } from "../../mail/mailboxes/scope.ts";
import { mailboxTree } from "../../mail/mailboxes/tree.ts";
import { wokenTimes } from "../../mail/organise/snooze-times.ts";
import { readSharedMail } from "../../mail/sharing/shared-mail.ts";
import type { LiveEvent, NewMailNotice, SharedMail } from "../../mail/types.ts";
import type { AccountStore } from "../../store/api.ts";
import { emailIdsOf } from "../../store/content/in-batches.ts";
import { countUids, uidsOf } from "../../store/entries/uid-ranges.ts";
import { type AccountId, type Change, type Entry, Flag, type ModSeq } from "../../store/types.ts";
import { readSettings } from "../overview.ts";

const MAX_LISTED_ENTRIES = 500;
const MAX_ARRIVALS = 5;
/** Unread mail that was received longer ago than this has been imported or moved, and is no news. */
const NEWS_LIFETIME = 60 * 60 * 1000;

/** One connection's place in the change feed. */
export class Feed {
  readonly #context: MailContext;
  #modSeq: ModSeq | null;
  /** As last sent, in JSON. */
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

  /** All that has changed since the last call, as one event. Null if nothing has, which the first call never says. */
  async next(): Promise<LiveEvent | null> {
    const { store } = this.#context;
    const since = this.#modSeq ?? (await store.modSeq());
    const { modSeq, changes } = await store.changesSince(since);
    const scope = new MailboxSet(await store.mailboxes());
    const settings = await readSettings(this.#context, scope.mailboxes);
    const settingsChanged = JSON.stringify(settings) !== this.#settings;
    const shared = await readSharedMail(store);
    if (modSeq === since && !settingsChanged && isDeepStrictEqual(shared, this.#shared)) return null;
    this.#shared = shared;
    this.#modSeq = modSeq;
    this.#settings = JSON.stringify(settings);

    const mailboxes = await mailboxTree(store, scope.mailboxes);
    // A page is ahead of the account when the database has been restored from a backup.
    if (changes === null || since > modSeq) return { kind: "reset", modSeq, mailboxes, shared, settings };
    return {
      kind: "change",
      modSeq,
      mailboxes,
      shared,
      settings: settingsChanged ? settings : null,
      mailboxIds: distinct(changes.filter((change) => change.uids.length > 0).map((change) => change.mailboxId)),
      threadIds: await changedThreads(store, changes, modSeq - since),
      arrivals: await arrivals(this.#context, scope, changes),
    };
  }
}

/** The feed names entries, so it cannot tell the thread of one that is gone, nor what a write without entries did. */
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

async function arrivals(context: MailContext, scope: MailboxSet, changes: readonly Change[]): Promise<NewMailNotice[]> {
  const { store, now } = context;
  const added = changes.filter((change) => change.kind === "added" && scope.isIn(change, "inbox"));
  if (!added[0]) return [];
  // A write that also took entries from another mailbox was a move, such as an undo. Only waking from a snooze is news.
  const moves = new Set(
    changes
      .filter((change) => change.kind === "expunged" && !scope.isIn(change, "snoozed"))
      .map(({ modSeq }) => modSeq),
  );
  const runs = added.filter((change) => !moves.has(change.modSeq)).flatMap((change) => change.uids);
  const entries = await findEntries(store, added[0].mailboxId, uidsOf(runs).slice(-MAX_LISTED_ENTRIES));
  const unread = entries.filter((entry) => !hasFlag(entry, Flag.seen | Flag.deleted));
  const woken = await wokenTimes(context, unread);
  const isNews = (entry: Entry): boolean => (woken.get(entry.emailId) ?? entry.receivedAt) > now() - NEWS_LIFETIME;
  const ids = emailIdsOf(unread.filter(isNews).slice(-MAX_ARRIVALS));
  const summaries = await store.summaries(ids);
  return ids.flatMap((emailId) => {
    const summary = summaries.get(emailId);
    return summary ? [{ emailId, from: summary.from[0] ?? null, subject: summary.subject }] : [];
  });
}
