import type { AccountId } from "../../store/types.ts";
import type { Origin } from "../api.ts";

/** Who makes a change, and by what means. */
export interface Actor {
  via: Origin["protocol"] | "command" | "server";
  /** An account's address, or for a command the operating-system user. Empty if nobody is signed in. */
  name: string;
  /** The IP address, or empty. */
  ip: string;
}

export type AuditValue = string | number | boolean | null | readonly string[];

export interface AuditEvent {
  /** A noun and a verb, as the command would have them: `user.reset-password`, `alias.add`. */
  action: `${string}.${string}`;
  /** What was changed: an account, by its address or its id, or else an alias, a domain or a file. */
  target: string | AccountId;
  /** Never a secret, a subject or a body. Long values are cut, and undefined ones are left out. */
  details?: Readonly<Record<string, AuditValue | undefined>>;
  /** Defaults to the actor of the current request or command. */
  actor?: Actor;
}

export interface AuditEntry {
  id: number;
  at: Date;
  actor: Actor;
  action: string;
  target: string;
  details: Record<string, AuditValue>;
}

export interface AuditFilter {
  /** Text anywhere in the entry, in any letter case. */
  search?: string;
  /** Text in the actor's name or IP address. */
  actor?: string;
  /** An action, or its noun alone: `user` finds `user.add` and `user.delete`. */
  action?: string;
  since?: Date;
  until?: Date;
  /** Only entries older than the one with this id, the last of the page before. */
  before?: number;
}

export interface AuditLog {
  /** Runs `work`, and attributes the changes that it makes to `actor`. */
  actAs<Result>(actor: Actor, work: () => Promise<Result>): Promise<Result>;
  /** Records a change that has no transaction. Code that has one calls `recordAudit` with it instead. */
  record(event: AuditEvent): Promise<void>;
  /** The actions that the log holds, and the noun of each, in alphabetical order. */
  actions(): Promise<string[]>;
  /** Newest first. */
  list(filter: AuditFilter, limit: number): Promise<AuditEntry[]>;
}
