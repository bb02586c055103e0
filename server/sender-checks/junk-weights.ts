/** The points of every junk signal. Negative points count in a message's favour. docs/junk.md repeats this table. */
export const WEIGHTS = {
  // Mistakes that honest senders also make. Even all four together stay below `JUNK_POINTS`.
  "no-date": 1,
  "poor-greeting": 1,
  unauthenticated: 1,
  "no-reverse-dns": 1.5,

  // The sender's own DNS records speak against the message. A message has at most one of the first three.
  "spf-softfail": 2,
  "dmarc-fail": 3,
  "spf-fail": 4,
  "no-sender-domain": 3,
  "null-mx": 3,

  // What block lists, other users' reports and rspamd say about the sender or the content.
  "block-list": 6,
  "further-block-list": 3,
  reported: 5,
  "rspamd-doubt": 2,
  "rspamd-spam": 6,
  "rspamd-reject": 15,

  // The recipient's own trained filter, and their earlier dealings with this sender.
  "filter-junk": 5,
  "filter-good": -2,
  "written-to": -8,
  rescued: -8,
} as const;

/** A message with this many points goes to Junk. */
export const JUNK_POINTS = 5;

/** A junk signal that was found in a message. `WEIGHTS` gives its points. */
export interface Evidence {
  sign: keyof typeof WEIGHTS;
  /** The domain, address or list that the signal is about. */
  about?: string;
}

/**
 * Why a message is in Junk, stored as JSON. The reasons without a weight, such as "virus", are decisive by themselves.
 */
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
