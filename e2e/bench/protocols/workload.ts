import type { Letter, Mail } from "../mail/mail.ts";
import { letters } from "../mail/mail.ts";
import { type Needle, needlesIn, SHARES } from "../mail/words.ts";
import type { Target } from "../report.ts";
import type { Check } from "../timing.ts";

export interface Workload {
  name: string;
  /** The time given is the median of these. */
  rounds: number;
  /** What one round does, for the CPU time of each. */
  does: [count: number, unit: string];
  /** For the peer's time over Postern's. */
  target?: Target;
  prepare?(): Promise<void>;
  /** Its check may return a number, which the servers must nearly agree on. */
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
