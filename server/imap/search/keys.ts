import { DAY } from "../../async/time.ts";
import { MAX_SEARCH_LENGTH } from "../../mime/types.ts";
import { emailObjectId, threadObjectId } from "../../store/object-ids.ts";
import { type EmailId, type Entry, type Filter, Flag, type ThreadId } from "../../store/types.ts";
import type { Numbering, Selection } from "../selection.ts";
import type { Decoder } from "../wire/decoder.ts";
import { bad } from "../wire/refusal.ts";
import { includes, type SequenceSet } from "../wire/sequence-set.ts";
import { fuzzyFilter } from "./fuzzy.ts";

/** The mailbox that is searched. */
export interface SearchScope {
  selection: Selection;
  /** The THREADID of each candidate, if a key needs them. */
  threads: Map<EmailId, ThreadId>;
}

/**
 * A parsed search key. It becomes a filter only when the command runs, since sequence numbers depend on the session's
 * view at that time.
 */
export interface SearchKey {
  toFilter(scope: SearchScope): Filter;
  /** If set, no message outside this set can match, so the others need not be tested. */
  within?: { set: SequenceSet; numbering: Numbering } | undefined;
}

/** What the parser of a search key is given. It records facts about the whole search in `traits`. */
export interface KeyContext {
  input: Decoder;
  /** Reads an astring in the search's charset. */
  text(): string;
  /** The key lies within FUZZY. */
  fuzzy: boolean;
  traits: SearchTraits;
}

export interface SearchTraits {
  usesModSeq?: boolean;
  usesSequenceNumbers?: boolean;
  usesThreads?: boolean;
  /** The result can change as time passes, as with OLDER and YOUNGER. */
  usesClock?: boolean;
  /** Set if FUZZY is used. The more of these filters a message passes, the more relevant it is. */
  signals?: Filter[];
}

type KeyReader = (context: KeyContext) => SearchKey;

/**
 * The search keys of RFC 9051 §6.4.4 and of extensions. `criteria.ts` parses NOT, OR, FUZZY, lists and sequence sets.
 */
export const SEARCH_KEYS: Readonly<Record<string, KeyReader>> = {
  ALL: () => ({ toFilter: () => ({ kind: "and", filters: [] }) }),
  ANSWERED: hasFlag(Flag.answered),
  DELETED: hasFlag(Flag.deleted),
  DRAFT: hasFlag(Flag.draft),
  FLAGGED: hasFlag(Flag.flagged),
  SEEN: hasFlag(Flag.seen),
  UNANSWERED: lacksFlag(Flag.answered),
  UNDELETED: lacksFlag(Flag.deleted),
  UNDRAFT: lacksFlag(Flag.draft),
  UNFLAGGED: lacksFlag(Flag.flagged),
  UNSEEN: lacksFlag(Flag.seen),
  KEYWORD: hasKeyword,
  UNKEYWORD: (context) => not(hasKeyword(context)),
  RECENT: () => entryKey((entry, { selection }) => selection.isRecent(entry)),
  OLD: () => entryKey((entry, { selection }) => !selection.isRecent(entry)),
  NEW: () => entryKey((entry, { selection }) => selection.isRecent(entry) && !(entry.flags & Flag.seen)),

  BCC: (context) => header("bcc", context),
  CC: (context) => header("cc", context),
  FROM: (context) => header("from", context),
  SUBJECT: (context) => header("subject", context),
  TO: (context) => header("to", context),
  HEADER: (context) => header(context.input.sp().text().toLowerCase(), context),
  BODY: (context) => textKey(context, (text) => ({ kind: "body", text })),
  TEXT: (context) => textKey(context, (text) => ({ kind: "text", text })),

  BEFORE: compares("date", ({ receivedAt }, day) => receivedAt < day * DAY),
  ON: compares("date", ({ receivedAt }, day) => Math.floor(receivedAt / DAY) === day),
  SINCE: compares("date", ({ receivedAt }, day) => receivedAt >= day * DAY),
  SENTBEFORE: ({ input }) => fixed({ kind: "sent-day", until: input.sp().date() }),
  SENTSINCE: ({ input }) => fixed({ kind: "sent-day", from: input.sp().date() }),
  SENTON({ input }) {
    const day = input.sp().date();
    return fixed({ kind: "sent-day", from: day, until: day + 1 });
  },
  // The WITHIN extension (RFC 5032).
  OLDER: byAge((age, limit) => age >= limit),
  YOUNGER: byAge((age, limit) => age <= limit),
  // The SAVEDATE extension (RFC 8514 §4.3).
  SAVEDBEFORE: compares("date", ({ savedAt }, day) => savedAt < day * DAY),
  SAVEDON: compares("date", ({ savedAt }, day) => Math.floor(savedAt / DAY) === day),
  SAVEDSINCE: compares("date", ({ savedAt }, day) => savedAt >= day * DAY),
  SAVEDATESUPPORTED: () => entryKey(() => true),
  // The OBJECTID extension (RFC 8474 §6).
  EMAILID({ input }) {
    const id = input.sp().astring();
    return entryKey(({ emailId }) => emailObjectId(emailId) === id);
  },
  THREADID({ input, traits }) {
    const id = input.sp().astring();
    traits.usesThreads = true;
    return entryKey(({ emailId }, { threads }) => {
      const thread = threads.get(emailId);
      return thread !== undefined && threadObjectId(thread) === id;
    });
  },

  LARGER: compares("number64", ({ size }, octets) => size > octets),
  SMALLER: compares("number64", ({ size }, octets) => size < octets),
  UID: ({ input }) => inSet(input.sp().sequenceSet(), "uid"),
  MODSEQ: changedSince,
};

export function not(key: SearchKey): SearchKey {
  return { toFilter: (scope) => ({ kind: "not", filter: key.toFilter(scope) }) };
}

export function inSet(set: SequenceSet, numbering: Numbering): SearchKey {
  return {
    within: { set, numbering },
    toFilter({ selection }: SearchScope): Filter {
      const uids = selection.pin(set, numbering);
      return { kind: "entry", test: ({ uid }) => includes(uids, uid) };
    },
  };
}

function fixed(filter: Filter): SearchKey {
  return { toFilter: () => filter };
}

function entryKey(test: (entry: Entry, scope: SearchScope) => boolean): SearchKey {
  return { toFilter: (scope) => ({ kind: "entry", test: (entry) => test(entry, scope) }) };
}

function hasFlag(flag: number): KeyReader {
  return () => entryKey(({ flags }) => (flags & flag) !== 0);
}

function lacksFlag(flag: number): KeyReader {
  return () => entryKey(({ flags }) => (flags & flag) === 0);
}

function hasKeyword({ input }: KeyContext): SearchKey {
  const wanted = input.sp().astring().toLowerCase();
  return entryKey(({ keywords }) => keywords.some((keyword) => keyword.toLowerCase() === wanted));
}

function compares(rule: "date" | "number" | "number64", test: (entry: Entry, value: number) => boolean): KeyReader {
  return ({ input }) => {
    const value = input.sp()[rule]();
    return entryKey((entry) => test(entry, value));
  };
}

function byAge(test: (age: number, limit: number) => boolean): KeyReader {
  return (context) => {
    context.traits.usesClock = true;
    return compares("number", ({ receivedAt }, seconds) => test(Date.now() - receivedAt, seconds * 1000))(context);
  };
}

function header(name: string, context: KeyContext): SearchKey {
  return textKey(context, (text) => ({ kind: "header", name, text }));
}

function textKey(context: KeyContext, containing: (text: string) => Filter): SearchKey {
  context.input.sp();
  const text = context.text();
  if (text.length > MAX_SEARCH_LENGTH) throw bad("The search string is too long", "LIMIT");
  if (!context.fuzzy) return fixed(containing(text));
  const { filter, signals } = fuzzyFilter(text, containing);
  context.traits.signals?.push(...signals);
  return fixed(filter);
}

/** RFC 7162 §3.1.5. An entry has one modseq for all its flags, so the flag that the key may name is ignored. */
function changedSince(context: KeyContext): SearchKey {
  const { input } = context;
  context.traits.usesModSeq = true;
  if (!input.sp().atDigit()) {
    input.string();
    input.sp().oneOf({ PRIV: true, SHARED: true, ALL: true }, "entry type");
    input.sp();
  }
  const minModSeq = input.number64();
  return entryKey(({ modSeq }) => modSeq >= minModSeq);
}
