import type { Rule } from "../../inbound/rules/api.ts";
import type { SenderRule } from "../../sender-checks/rules/api.ts";
import type { AutoEmptyRole } from "../../store/recovery/api.ts";
import type { Grantee, MailboxId } from "../../store/types.ts";

/** The data needed to restore or remove a setting. It is stored as JSON. */
export type Saved =
  | { kind: "forwarding"; targets: readonly string[]; keepCopy: boolean }
  | { kind: "rule"; rule: Rule }
  | { kind: "out-of-office"; subject: string; text: string }
  | { kind: "script"; name: string; source: string }
  | { kind: "share"; grantee: Grantee; mailboxes: { id: MailboxId; rights: string }[] }
  | { kind: "sender-rule"; rule: SenderRule }
  | { kind: "signature"; address: string; html: string }
  | { kind: "auto-empty"; role: AutoEmptyRole; days: number }
  | { kind: "administrator" };

export type FindingKind =
  | Saved["kind"]
  | "password"
  | "two-step"
  | "app-password"
  | "session"
  | "signed-urls"
  | "import"
  | "queued-mail"
  | "deleted-mail"
  | "display-name"
  | "access"
  | "sign-in"
  | "activity";

/** Something in an account that a thief may have left, used or done. Its texts may be the thief's own. */
export interface Finding {
  kind: FindingKind;
  title: string;
  /** It may have many lines. */
  detail: string;
  /** When it was made or last changed. Null if that was not recorded. */
  madeAt: Date | null;
  saved: Saved | null;
}

/**
 * - `off`: switched off, until an administrator has it `restored` or `removed`.
 * - `ended`: revoked or stopped for good.
 * - `unchanged`: listed only so that it is checked.
 */
export type FindingState = "off" | "restored" | "removed" | "ended" | "unchanged";

export interface RecordedFinding extends Finding {
  number: number;
  state: FindingState;
}

/** One occasion on which an account was secured. */
export interface Report {
  securedAt: Date;
  findings: RecordedFinding[];
}

export interface Secured {
  address: string;
  report: Report;
  /** For the owner's new password. Null while the account is disabled. */
  invitation: { address: string; token: string; expiresAt: Date } | null;
}

/**
 * Secures and reviews an account whose password was stolen. It does not check who is calling, and an unknown address
 * throws `not-found`.
 */
export interface BreakIns {
  /** What is in force in the account now. It changes nothing. */
  inspect(address: string): Promise<Finding[]>;
  /**
   * Like `inspect`, but without the history and the findings that nearly every account has. It is for the warning after
   * a plain password reset.
   */
  leftovers(address: string): Promise<Finding[]>;
  /**
   * Ends every way into the account, switches off all that a thief could have left, puts its queued mail on hold, and
   * records what it found. It takes some seconds, and may be repeated. With `enable`, a disabled account is then enabled.
   */
  secure(address: string, options?: { enable?: boolean }): Promise<Secured>;
  /** Newest first. */
  reports(address: string): Promise<Report[]>;
  /** Switches findings on again. `rest` is all that are still off from the latest report. Returns those that it changed. */
  restore(address: string, numbers: readonly number[] | "rest"): Promise<RecordedFinding[]>;
  /** Deletes what is left of the findings in the account. They stay in the report. */
  remove(address: string, numbers: readonly number[] | "rest"): Promise<RecordedFinding[]>;
}
