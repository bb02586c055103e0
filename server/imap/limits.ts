const KIB = 1024;
const MIB = 1024 * KIB;

/** Every bound that a client can meet. `docs/imap.md` lists them. */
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
} as const;

export interface Timeouts {
  /** Milliseconds from connecting to having logged in. */
  login: number;
  /** Silence in both directions. RFC 3501 §5.4 asks for at least 30 minutes. */
  inactivity: number;
  /** Between the lines that keep an idling connection open in routers. */
  keepAlive: number;
  /** What a command in flight gets to finish once its session must end. */
  grace: number;
}

export const TIMEOUTS: Timeouts = { login: 180_000, inactivity: 35 * 60_000, keepAlive: 120_000, grace: 10_000 };
