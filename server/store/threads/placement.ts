/**
 * Decides which thread each new email belongs to, without touching the database. An email's topic is its normalised
 * subject. A bare reply is one whose subject says "Re:" but whose header refers to no Message-ID. It is linked by its
 * topic, and until its original is found it is an orphan, which the column `stray` records.
 */
import { DAY } from "../../async/time.ts";
import type { EmailId, ThreadId } from "../types.ts";
import { areRelated, type ThreadKeys } from "./thread-keys.ts";

/** How long after a message a reply may be linked to it by its subject alone. */
export const SUBJECT_WINDOW = 28 * DAY;
/** How far a wrong clock or zone may date a reply before what it answers. */
export const CLOCK_SLACK = DAY;

/** The most topics that are linked to one Message-ID, because each delivery compares its own topic with all of them. */
export const MAX_TOPICS_PER_ID = 50;

export interface Link {
  messageKey: number;
  topicKey: number;
  topic: string;
  threadId: ThreadId;
}

/** A stored email with the same topic as a new one. */
export interface SameTopicEmail {
  id: EmailId;
  threadId: ThreadId;
  topicKey: number;
  sentAt: number;
  stray: boolean;
}

/** The stored links, emails and muted threads that may decide the threads of new mail. */
export interface ThreadCandidates {
  links: Link[];
  sameTopic: SameTopicEmail[];
  muted: ThreadId[];
}

export interface ThreadAssignment {
  threadId: ThreadId;
  /** Whether it is an orphan: a bare reply whose original has not been found. Mail that arrives later may adopt it. */
  stray: boolean;
  muted: boolean;
}

export interface Threading<Email> {
  emails: (Email & ThreadAssignment)[];
  newLinks: Link[];
  /** Stored threads that become part of an older one. */
  merges: { from: ThreadId; into: ThreadId }[];
  /** Stored orphans whose original has now been found. */
  adopted: EmailId[];
}

/**
 * Two emails are in one thread when they share a Message-ID, their own or referred to, and their topics are related.
 * That is symmetric, so the order of arrival does not matter. A thread is named after its first email to arrive.
 */
export function placeInThreads<Email extends ThreadKeys & { id: EmailId }>(
  emails: readonly Email[],
  candidates: ThreadCandidates,
): Threading<Email> {
  const threads = new Threads();
  const links = [...candidates.links];
  const sameTopic = candidates.sameTopic.map((sameTopicEmail) => ({ ...sameTopicEmail }));
  const linksByKey = new Map<number, Link[]>();
  for (const link of links) listAt(linksByKey, link.messageKey).push(link);

  const placed = emails.map((email) => {
    const { id, topic, topicKey, sentAt } = email;
    const threadId = id as number as ThreadId;
    const related = new Map([[topicKey, true]]);
    const messageKeys = email.messageKeys.filter((messageKey) => {
      const known = listAt(linksByKey, messageKey);
      for (const link of known) {
        if (!related.has(link.topicKey)) related.set(link.topicKey, areRelated(link.topic, topic));
        if (related.get(link.topicKey)) threads.join(threadId, link.threadId);
      }
      if (known.some((link) => link.topicKey === topicKey)) return true;
      if (known.length >= MAX_TOPICS_PER_ID) return false;
      const link = { messageKey, topicKey, topic, threadId };
      known.push(link);
      links.push(link);
      return true;
    });
    const self = { id, threadId, topicKey, sentAt, stray: email.isBareReply };
    linkBySubject(self, sameTopic, threads);
    sameTopic.push(self);
    return { email, self, messageKeys };
  });

  const stored = new Set([...candidates.links, ...candidates.sameTopic].map(({ threadId }) => threadId));
  const muted = new Set(candidates.muted.map((thread) => threads.rootOf(thread)));
  return {
    emails: placed.map(({ email, self, messageKeys }) => {
      const threadId = threads.rootOf(self.threadId);
      return { ...email, messageKeys, threadId, stray: self.stray, muted: muted.has(threadId) };
    }),
    newLinks: links
      .slice(candidates.links.length)
      .map((link) => ({ ...link, threadId: threads.rootOf(link.threadId) })),
    merges: [...stored].map((from) => ({ from, into: threads.rootOf(from) })).filter(({ from, into }) => from !== into),
    adopted: candidates.sameTopic.filter((was, at) => was.stray && !sameTopic[at]?.stray).map(({ id }) => id),
  };
}

/**
 * Links by topic alone. A bare reply joins the latest earlier email with its topic, and any email adopts the orphans
 * that follow it.
 */
function linkBySubject(email: SameTopicEmail, all: readonly SameTopicEmail[], threads: Threads): void {
  const sameTopic = all.filter(({ topicKey }) => topicKey === email.topicKey).sort((a, b) => a.sentAt - b.sentAt);
  const mayAnswer = (reply: SameTopicEmail, original: SameTopicEmail): boolean => {
    const delay = reply.sentAt - original.sentAt;
    return delay <= SUBJECT_WINDOW && delay >= (original.stray ? 0 : -CLOCK_SLACK);
  };

  const candidates = email.stray ? sameTopic.filter((other) => mayAnswer(email, other)) : [];
  const original = candidates.findLast((other) => other.sentAt <= email.sentAt) ?? candidates[0];
  const replies = sameTopic.filter((other) => other.stray && other !== original && mayAnswer(other, email));
  for (const other of original ? [original, ...replies] : replies) threads.join(email.threadId, other.threadId);
  for (const reply of original ? [email, ...replies] : replies) reply.stray = false;
}

/** Disjoint sets of threads, each named by its lowest id. */
class Threads {
  readonly #parents = new Map<ThreadId, ThreadId>();

  rootOf(thread: ThreadId): ThreadId {
    let root = thread;
    for (let parent = this.#parents.get(root); parent !== undefined; parent = this.#parents.get(root)) root = parent;
    return root;
  }

  join(one: ThreadId, other: ThreadId): void {
    const [a, b] = [this.rootOf(one), this.rootOf(other)];
    if (a < b) this.#parents.set(b, a);
    if (b < a) this.#parents.set(a, b);
  }
}

function listAt<Item>(lists: Map<number, Item[]>, key: number): Item[] {
  const list = lists.get(key) ?? [];
  lists.set(key, list);
  return list;
}
