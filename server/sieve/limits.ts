export const LIMITS = {
  /** Octets of UTF-8. */
  scriptSize: 256 * 1024,
  /** How deeply blocks and tests may nest. */
  nesting: 32,
  /** The work allowed for one run. A step costs about as much as reading sixteen characters. */
  steps: 2_000_000,
  redirects: 4,
  /** Different mailboxes that one run may file into. */
  mailboxes: 16,
  flags: 64,
  /** Addresses that one run may notify. */
  notified: 8,
  /** Header fields in a mailto URI besides the recipients, subject and body. */
  notifyFields: 16,
  /** How deeply scripts may include one another, counting the active one. */
  includeDepth: 10,
  variables: 256,
  /** Characters in a variable. RFC 5229 §6 asks for 4,000, and for longer values to be cut without an error. */
  variableLength: 4096,
  /** Characters of a string once its variables are expanded. */
  expandedLength: 256 * 1024,
  /** Characters of a `:matches` or `:regex` pattern. */
  patternLength: 4096,
  /** The approximate size of a `:regex` pattern once its counted repetitions are written out. */
  regexSize: 10_000,
  /** Octets of the body that a `body` test sees. */
  body: 512 * 1024,
} as const;

/** A fault in a script, found while reading it or while running it. */
export class SieveError extends Error {
  /** Counted from 1. It is 0 until the command that failed is known. */
  line: number;

  constructor(message: string, line = 0) {
    super(message);
    this.line = line;
  }
}

/** Quotes text from a script for an error message, shortened and on one line. */
export function quoteForError(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}...` : text);
}

/**
 * Limits the work of a run. It counts steps instead of time, so that a script fails or succeeds alike on any machine.
 */
export class Budget {
  #left: number = LIMITS.steps;

  spend(steps: number): void {
    this.#left -= steps;
    if (this.#left < 0) throw new SieveError("The script took too many steps");
  }

  read(characters: number): void {
    this.spend(4 + characters / 16);
  }
}
