/** Every sign that counts against or for a message, in points. docs/junk.md repeats this table for administrators. */
export const WEIGHTS = {
  // What one or two faults of an honest sender look like. Even all four together stay below `JUNK_POINTS`.
  "no-date": 1,
  "poor-greeting": 1,
  unauthenticated: 1,
  "no-reverse-dns": 1.5,

  // The sender's own domain disowns the message. A message has at most one of the first three.
  "spf-softfail": 2,
  "dmarc-fail": 3,
  "spf-fail": 4,
  "no-sender-domain": 3,
  "null-mx": 3,

  // What others know of the sender or the content.
  "block-list": 6,
  "further-block-list": 3,
  reported: 5,
  "rspamd-doubt": 2,
  "rspamd-spam": 6,
  "rspamd-reject": 15,

  // What the recipient has taught their own filter, and has done.
  "filter-junk": 5,
  "filter-good": -2,
  "written-to": -8,
  rescued: -8,
} as const;

/** A message with this many points goes to Junk. */
export const JUNK_POINTS = 5;

/** A sign that has a weight. */
export interface Evidence {
  sign: keyof typeof WEIGHTS;
  /** The domain, address or list that the sign is about. */
  about?: string;
}

/** Why a message is in Junk. The causes that are no evidence decide by themselves. It is stored as JSON. */
export interface JunkReason {
  sign:
    | Exclude<Evidence["sign"], "filter-good" | "written-to" | "rescued">
    | "virus"
    | "quarantined"
    | "blocked-by-user"
    | "blocked-by-site"
    | "sieve";
  about?: string;
}

export function isAgainst(evidence: Evidence): evidence is Evidence & JunkReason {
  return WEIGHTS[evidence.sign] > 0;
}

export function pointsOf(evidence: readonly Evidence[]): number {
  return evidence.reduce((sum, { sign }) => sum + WEIGHTS[sign], 0);
}
