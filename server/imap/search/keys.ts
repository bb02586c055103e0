import { MAX_SEARCH_LENGTH } from "../../mime/types.ts";
import { type Entry, type Filter, Flag } from "../../store/types.ts";
import type { Numbering, Selection } from "../selection.ts";
import { DAY } from "../wire/dates.ts";
import type { Decoder } from "../wire/decoder.ts";
import { bad } from "../wire/refusal.ts";
import { includes, type SequenceSet } from "../wire/sequence-set.ts";

/** A search key that has been read. It becomes a filter when the command runs, since numbers depend on the view. */
export interface Key {
  toFilter(selection: Selection): Filter;
  /** No message outside this set can match. */
  within?: { set: SequenceSet; numbering: Numbering } | undefined;
}

/** What a key's reader gets, and what it can note about the search as a whole. */
export interface KeyContext {
  input: Decoder;
  /** Reads an astring in the search's charset. */
  text(): string;
  usesModSeq: boolean;
}

type KeyReader = (context: KeyContext) => Key;

/** The keys of RFC 9051 §6.4.4 and of extensions, other than NOT, OR and those that have no name. */
export const SEARCH_KEYS: Readonly<Record<string, KeyReader>> = {
  ALL: () => entryKey(() => true),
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
  RECENT: () => entryKey((entry, selection) => selection.isRecent(entry)),
  OLD: () => entryKey((entry, selection) => !selection.isRecent(entry)),
  NEW: () => entryKey((entry, selection) => selection.isRecent(entry) && !(entry.flags & Flag.seen)),

  BCC: (context) => header("bcc", context),
  CC: (context) => header("cc", context),
  FROM: (context) => header("from", context),
  SUBJECT: (context) => header("subject", context),
  TO: (context) => header("to", context),
  HEADER: (context) => header(context.input.sp().text().toLowerCase(), context),
  BODY: (context) => fixed({ kind: "body", text: searchText(context) }),
  TEXT: (context) => fixed({ kind: "text", text: searchText(context) }),

  BEFORE: compares("date", ({ receivedAt }, day) => receivedAt < day * DAY),
  ON: compares("date", ({ receivedAt }, day) => Math.floor(receivedAt / DAY) === day),
  SINCE: compares("date", ({ receivedAt }, day) => receivedAt >= day * DAY),
  SENTBEFORE: ({ input }) => fixed({ kind: "sent-day", until: input.sp().date() }),
  SENTSINCE: ({ input }) => fixed({ kind: "sent-day", from: input.sp().date() }),
  SENTON({ input }) {
    const day = input.sp().date();
    return fixed({ kind: "sent-day", from: day, until: day + 1 });
  },
  // RFC 5032.
  OLDER: compares("number", ({ receivedAt }, seconds) => receivedAt <= Date.now() - seconds * 1000),
  YOUNGER: compares("number", ({ receivedAt }, seconds) => receivedAt >= Date.now() - seconds * 1000),

  LARGER: compares("number64", ({ size }, octets) => size > octets),
  SMALLER: compares("number64", ({ size }, octets) => size < octets),
  UID: ({ input }) => inSet(input.sp().sequenceSet(), "uid"),
  MODSEQ: changedSince,
};

export function not(key: Key): Key {
  return { toFilter: (selection) => ({ kind: "not", filter: key.toFilter(selection) }) };
}

export function inSet(set: SequenceSet, numbering: Numbering): Key {
  return {
    within: { set, numbering },
    toFilter(selection: Selection): Filter {
      const numbers = selection.match(set, numbering);
      return { kind: "entry", test: ({ uid }) => includes(numbers, selection.tracker.numberOf(uid)) };
    },
  };
}

function fixed(filter: Filter): Key {
  return { toFilter: () => filter };
}

function entryKey(test: (entry: Entry, selection: Selection) => boolean): Key {
  return { toFilter: (selection) => ({ kind: "entry", test: (entry) => test(entry, selection) }) };
}

function hasFlag(flag: number): KeyReader {
  return () => entryKey(({ flags }) => (flags & flag) !== 0);
}

function lacksFlag(flag: number): KeyReader {
  return () => entryKey(({ flags }) => (flags & flag) === 0);
}

function hasKeyword({ input }: KeyContext): Key {
  const wanted = input.sp().astring().toLowerCase();
  return entryKey(({ keywords }) => keywords.some((keyword) => keyword.toLowerCase() === wanted));
}

function compares(rule: "date" | "number" | "number64", test: (entry: Entry, value: number) => boolean): KeyReader {
  return ({ input }) => {
    const value = input.sp()[rule]();
    return entryKey((entry) => test(entry, value));
  };
}

function header(name: string, context: KeyContext): Key {
  return fixed({ kind: "header", name, text: searchText(context) });
}

function searchText(context: KeyContext): string {
  context.input.sp();
  const text = context.text();
  if (text.length > MAX_SEARCH_LENGTH) throw bad("The search string is too long", "LIMIT");
  return text;
}

/** RFC 7162 §3.1.5. An entry has one modseq for all its flags, so the flag that the key may name is ignored. */
function changedSince(context: KeyContext): Key {
  const { input } = context;
  context.usesModSeq = true;
  if (!input.sp().atDigit()) {
    input.string();
    input.sp().oneOf({ PRIV: true, SHARED: true, ALL: true }, "entry type");
    input.sp();
  }
  const least = input.number64();
  return entryKey(({ modSeq }) => modSeq >= least);
}
