import type { Queryable } from "../../../db/statement.ts";
import { DAY } from "../../async/time.ts";
import type { AccountStore } from "../../store/api.ts";
import { type EmailId, type Entry, Flag, type Mailbox, type ModSeq } from "../../store/types.ts";
import { FeedbackSign, keywordSigns, kindAfter, signsOnceDeleted } from "./junk-keywords.ts";
import { EXAMPLE_LIMITS, type JunkClass } from "./model.ts";
import { countExamples, readTrainingRecords, type TrainingRecord } from "./training-set.ts";

const EMAILS_PER_QUERY = 2000;
/** Mail counts as kept only after this long, which gives the user time to report it as junk. */
const KEPT_FOR = 2 * DAY;

/** A training record that is new or has changed. `was` is its previous class. */
export type Feedback = TrainingRecord & { was: JunkClass | null };

/** Finds the junk feedback (moves and keywords) that the account has given since modseq `since`. */
export async function readFeedback(database: Queryable, mail: AccountStore, since: ModSeq): Promise<Feedback[]> {
  const mailboxes = await mail.mailboxes();
  const roles = new Map(mailboxes.map(({ id, role }) => [id, role]));
  const changed = new Set<EmailId>();
  const marked = new Set<EmailId>();
  let stillInJunk: Set<EmailId> | null = null;
  for (const { id, role, keywords, highestModSeq } of mailboxes) {
    if (highestModSeq <= since || (role !== "junk" && keywordSigns(keywords) === 0)) continue;
    const index = await mail.index(id);
    await index.refresh();
    for (const entry of index.changedSince(since).flatMap((uid) => index.find(uid) ?? [])) {
      changed.add(entry.emailId);
      if (role === "junk" || keywordSigns(entry.keywords) !== 0) marked.add(entry.emailId);
    }
    if (role === "junk") stillInJunk = new Set(index.entries().map(({ emailId }) => emailId));
  }

  const known = await readTrainingRecords(database, mail.id, [...changed], stillInJunk !== null);
  const records = new Map(known.map((record) => [record.email, record]));
  const touched = [...records.keys()].filter((email) => changed.has(email) || !stillInJunk?.has(email));
  const emails = [...new Set([...marked, ...touched])].sort((a, b) => a - b);
  const feedback: Feedback[] = [];
  for (let at = 0; at < emails.length; at += EMAILS_PER_QUERY) {
    const some = emails.slice(at, at + EMAILS_PER_QUERY);
    const entries = new Map<EmailId, Entry[]>(some.map((email) => [email, []]));
    for (const entry of await mail.emailEntries(some)) entries.get(entry.emailId)?.push(entry);
    for (const [email, all] of entries) {
      // A client without MOVE copies, and flags the original as deleted.
      const present = all.filter(({ flags }) => !(flags & Flag.deleted));
      const mailboxRoles = present.map(({ mailboxId }) => roles.get(mailboxId));
      const before = records.get(email) ?? { signs: 0, kind: null };
      const shown =
        keywordSigns(present.flatMap(({ keywords }) => keywords)) |
        (mailboxRoles.includes("junk") ? FeedbackSign.inJunk : 0);
      const signs = present.length > 0 ? shown : signsOnceDeleted(before.signs);
      if (signs === before.signs) continue;
      const isKept = mailboxRoles.some((role) => role !== "junk" && role !== "trash");
      feedback.push({ email, signs, kind: kindAfter(before, signs, isKept), was: before.kind });
    }
  }
  return feedback;
}

/**
 * Picks good examples from the latest mail that the user has read and kept, until there are as many as junk examples.
 * This is needed because users report junk, but seldom mark mail as good.
 */
export async function keptMailAsGood(database: Queryable, mail: AccountStore): Promise<Feedback[]> {
  const { junk, good } = await countExamples(database, mail.id);
  const wanted = Math.min(junk, EXAMPLE_LIMITS.max) - good;
  if (junk < EXAMPLE_LIMITS.min || wanted <= 0) return [];
  const isOld = ({ flags, keywords, receivedAt }: Entry): boolean =>
    (flags & (Flag.seen | Flag.deleted)) === Flag.seen &&
    keywordSigns(keywords) === 0 &&
    receivedAt < Date.now() - KEPT_FOR;
  const holdsKept = ({ role }: Mailbox): boolean => role === "inbox" || role === "archive";
  const kept: Entry[] = [];
  for (const { id } of (await mail.mailboxes()).filter(holdsKept)) {
    kept.push(
      ...(await mail.index(id))
        .entries()
        .filter(isOld)
        .slice(-2 * EXAMPLE_LIMITS.max),
    );
  }
  const emails = new Set(kept.sort((a, b) => b.receivedAt - a.receivedAt).map(({ emailId }) => emailId));
  for (const { email } of await readTrainingRecords(database, mail.id, [...emails])) emails.delete(email);
  return [...emails].slice(0, wanted).map((email) => ({ email, signs: 0, kind: "good", was: null }));
}
