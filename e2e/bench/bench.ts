import type { Server } from "./clients/imap.ts";
import type { Mail } from "./mail/mail.ts";
import type { Report } from "./report.ts";

/** What every suite is given. */
export interface Bench {
  mail: Mail;
  /** The size of the usual mailbox. The large one has ten times as many. */
  messages: number;
  /** Where the suites that need loaded mailboxes keep them. */
  dataFolder: string;
  peer: Server | null;
  /** The URL of a Roundcube in front of `peer`. */
  roundcube: string | null;
  report: Report;
  /** Whether a row with this name was asked for. */
  wants(name: string): boolean;
}

export type Suite = (bench: Bench) => Promise<void>;

/** A peer may keep its mail between runs, so these users are new each time. */
export function newUser(purpose: string): string {
  return `${purpose}-${Math.round(performance.timeOrigin).toString(36)}@bench.example`;
}
