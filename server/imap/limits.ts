import type { DialogueTimeouts } from "../net/dialogue.ts";

const KIB = 1024;
const MIB = 1024 * KIB;

/** Every bound that a client can meet. `docs/limits.md` lists them. */
export const LIMITS = {
  /** Octets in a command's lines and string literals together. The largest ID that RFC 2971 allows has 32 KiB. */
  commandBeforeLogin: 40 * KIB,
  command: MIB,
  literalBeforeLogin: 8 * KIB,
  /** Messages, and their octets, in one MULTIAPPEND. A single message may always reach the APPENDLIMIT. */
  appendCount: 10_000,
  appendOctets: 1024 * MIB,
  /** Parentheses and NOT in a search. A chain of ORs counts once, however long it is. */
  searchDepth: 250,
  searchKeys: 20_000,
  fetchItems: 256,
  /** Keywords that a session is told of although no message has had them. */
  unusedKeywords: 100,
  listPatterns: 100,
  listPatternLength: 1024,
  /** Characters of a pattern compared with characters of a name, in one LIST. */
  listSteps: 100_000_000,
  /** Levels of the hierarchy that are listed although they are neither mailboxes nor subscribed. */
  impliedNames: 50_000,
  /** Searches that a session keeps up to date. */
  contexts: 16,
  /** Words of a fuzzy search string that are looked for. */
  fuzzyWords: 16,
  /** Groups in a NOTIFY or sources in an ESEARCH, and the names in each. */
  selectors: 100,
  selectorNames: 1000,
  /** URLs, and names of annotations, in one command. */
  urls: 1000,
  annotationNames: 1000,
  /** How many times its size compressed input may become, beyond an allowance of one message. */
  inflation: 200,
} as const;

export interface Timeouts extends DialogueTimeouts {
  /** Milliseconds between the lines that keep an idling connection open in routers. */
  keepAlive: number;
}

/** RFC 3501 §5.4 asks for at least 30 minutes of inactivity. */
export const TIMEOUTS: Timeouts = { login: 180_000, inactivity: 35 * 60_000, keepAlive: 120_000, grace: 10_000 };
