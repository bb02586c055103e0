import { MINUTE } from "../async/time.ts";
import type { DialogueTimeouts } from "../net/dialogue.ts";

const KIB = 1024;
const MIB = 1024 * KIB;

/** The limits on what an IMAP client may ask. `docs/limits.md` lists them. */
export const LIMITS = {
  /** Octets in a command's lines and string literals together. The largest ID that RFC 2971 allows has 32 KiB. */
  commandBeforeLogin: 40 * KIB,
  command: MIB,
  literalBeforeLogin: 8 * KIB,
  /** Messages, and their octets, in one MULTIAPPEND. A single message may always reach the APPENDLIMIT. */
  appendCount: 10_000,
  appendOctets: 1024 * MIB,
  /** How deeply parentheses and NOT may nest in a search. A chain of ORs counts as one level, however long it is. */
  searchDepth: 250,
  searchKeys: 20_000,
  fetchItems: 256,
  /** Keywords that a STORE has named but no message has, which are announced to that session all the same. */
  unusedKeywords: 100,
  listPatterns: 100,
  listPatternLength: 1024,
  /** Character comparisons between patterns and names in one LIST. */
  listSteps: 100_000_000,
  /** Levels of the hierarchy that are listed although they are neither mailboxes nor subscribed. */
  impliedNames: 50_000,
  /** Searches with RETURN (UPDATE) in one session. */
  contexts: 16,
  /** Words of a fuzzy search string that are looked for. */
  fuzzyWords: 16,
  /** Groups in a NOTIFY or sources in an ESEARCH, and the names in each. */
  selectors: 100,
  selectorNames: 1000,
  /** URLs, and names of annotations, in one command. */
  urls: 1000,
  annotationNames: 1000,
  /** The maximum ratio of inflated to compressed input, beyond an allowance of one message. */
  inflation: 200,
} as const;

export interface Timeouts extends DialogueTimeouts {
  /** Milliseconds between the "Still here" responses that keep routers from dropping an idle connection. */
  keepAlive: number;
}

/** RFC 3501 §5.4 asks for at least 30 minutes of inactivity. */
export const TIMEOUTS: Timeouts = { login: 3 * MINUTE, inactivity: 35 * MINUTE, keepAlive: 2 * MINUTE, grace: 10_000 };
