import type { Letter, Mail } from "../mail/mail.ts";
import { letters } from "../mail/mail.ts";
import { type Needle, needlesIn, SHARES } from "../mail/words.ts";
import type { Target } from "../report.ts";
import type { Check } from "../timing.ts";

export interface Workload {
  name: string;
  /** How many times the workload runs. The reported time is the median. */
  rounds: number;
  /** How much one round does, such as `[200, "message"]`. It is used to report CPU time per unit. */
  does: [count: number, unit: string];
  /** The target for the peer's time divided by Postern's. */
  target?: Target;
  prepare?(): Promise<void>;
  /** Runs one timed round and returns its check. If the check returns a number, the servers must nearly agree on it. */
  run(round: number): Promise<Check>;
}

/** The mail and the searches that both servers get. */
export interface Material {
  exact: boolean;
  mailbox: Letter[];
  delivered: Letter[];
  appended: Letter[];
  pushed: Letter[];
  needles: Record<keyof typeof SHARES, Needle[]>;
}

export const ROUNDS = 3;
export const AS_FAST: Target = { atLeast: 1 };

export function prepareMaterial(mail: Mail, size: number): Material {
  const mailbox = letters(mail, 0, size);
  const few = Math.min(size, 1000);
  return {
    exact: mail.exact,
    mailbox,
    delivered: letters(mail, size, 2 * few),
    appended: letters(mail, size + 2 * few, few),
    pushed: letters(mail, size + 3 * few, 5),
    needles: {
      rare: needlesIn(mailbox, "text", SHARES.rare, ROUNDS),
      common: needlesIn(mailbox, "text", SHARES.common, ROUNDS),
      subject: needlesIn(mailbox, "subject", SHARES.subject, ROUNDS),
    },
  };
}
