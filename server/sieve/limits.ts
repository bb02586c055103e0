export const LIMITS = {
  /** Octets of UTF-8. */
  scriptSize: 256 * 1024,
  /** Blocks and tests inside one another. */
  nesting: 32,
  /** The work of one run. A step is about sixteen characters read. */
  steps: 2_000_000,
  redirects: 4,
  /** Different mailboxes that one run may file into. */
  mailboxes: 16,
  flags: 64,
  /** Addresses that one run may notify. */
  notified: 8,
  /** Further header fields in a mailto URI. */
  notifyFields: 16,
  /** Scripts that run inside one another, the active one included. */
  includeDepth: 10,
  variables: 256,
  /** Characters. RFC 5229 §6 asks for 4,000, and for longer values to be cut without an error. */
  variableLength: 4096,
  /** Characters of a string once its variables are expanded. */
  expandedLength: 256 * 1024,
  /** Characters of a `:matches` or `:regex` pattern. */
  patternLength: 4096,
  /** About the characters of a `:regex` pattern once its counted repetitions are written out. */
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

/** A script's own words, short and on one line, for a message about them. */
export function cited(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}...` : text);
}

/** Counts work instead of time, so that a script fails or succeeds alike on any machine. */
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
