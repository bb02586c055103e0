import type { AccountId } from "../../store/types.ts";

/** What a finding is about. Among findings of one level, this is the order in which they are shown. */
export const AREAS = [
  "database",
  "disk",
  "holds",
  "certificate",
  "queue",
  "dns",
  "backup",
  "quota",
  "logins",
  "settings",
] as const;

export type Area = (typeof AREAS)[number];

/** A `problem` loses, stops or endangers mail now. A `warning` can wait for working hours. */
export type Level = "problem" | "warning" | "ok";

export interface HealthFinding {
  area: Area;
  level: Level;
  /** A summary in a few words. Like `detail`, it may contain addresses and text from DNS or other servers. */
  title: string;
  /** Full sentences, which end with what to do if anything must be done. */
  detail: string;
  /** The page on which to fix it. */
  link?: { label: string; path: string };
  /** The command with which to fix it. */
  command?: string;
}

export interface HealthReport {
  /** The level of the worst finding. */
  status: Level;
  /** The worst come first. */
  findings: HealthFinding[];
  /** The server has no public name and only this machine can reach it, so less is asked of it. */
  isLocal: boolean;
  /** DNS is being asked in the background, and a later report may say more. */
  isCheckingDns: boolean;
}

/** Mail is counted once for each recipient. */
export interface Activity {
  /** Filed in an account, anywhere but in Junk. */
  received: number;
  junked: number;
  /** Taken from the queue and delivered, to another server or to this one. */
  sent: number;
  /** Taken from the queue and given up on. */
  bounced: number;
  failedLogins: number;
}

export interface DayActivity extends Activity {
  /** As in 2030-01-31. */
  day: string;
}

export interface GettingStarted {
  /** The domain whose records are to be published, or null if the site has no public name. */
  domain: string | null;
  done: Record<"dns" | "people" | "import" | "backup", boolean>;
  isCheckingDns: boolean;
  /** Whether this administrator has hidden the list. */
  isDismissed: boolean;
}

/** Reports on the site's health. It does not check who is calling. */
export interface Health {
  /** Never waits for DNS: it uses the latest answers, and has old ones renewed in the background. */
  report(): Promise<HealthReport>;
  /** Asks DNS afresh, and resolves when every answer has come or failed. It never rejects. */
  checkDns(): Promise<void>;
  /** The last `days` days in that time zone, oldest first and ending today, summed over all nodes. */
  activity(days: number, timeZone: string): Promise<DayActivity[]>;
  gettingStarted(administrator: AccountId): Promise<GettingStarted>;
  dismissGettingStarted(administrator: AccountId, dismissed: boolean): Promise<void>;
}
