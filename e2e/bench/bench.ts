import type { Server } from "./clients/imap.ts";
import type { Mail } from "./mail/mail.ts";
import type { Report } from "./report.ts";

/** The options and shared objects that every benchmark suite receives. */
export interface Bench {
  mail: Mail;
  /** The number of messages in the standard mailbox. The large mailbox has ten times as many. */
  messages: number;
  /** The data folder of the suites that need preloaded mailboxes. */
  dataFolder: string;
  peer: Server | null;
  /** The URL of a Roundcube in front of `peer`. */
  roundcube: string | null;
  report: Report;
  /** Whether the command line selects the measurement with this name. */
  wants(name: string): boolean;
}

export type Suite = (bench: Bench) => Promise<void>;

/** Returns an address that is unique to this run, because the server being compared may keep mail between runs. */
export function newUser(purpose: string): string {
  return `${purpose}-${Math.round(performance.timeOrigin).toString(36)}@bench.example`;
}
