import { boolean, integer, jsonb, pgTable, text } from "drizzle-orm/pg-core";
import { accounts } from "./accounts.ts";
import { instant, int8 } from "./columns.ts";

/** How the latest backups ended. A row is written at the end, so that no backup holds itself as unfinished. */
export const backupRuns = pgTable("backup_runs", {
  id: integer("id").primaryKey().generatedByDefaultAsIdentity(),
  /** `schedule` and `request` write to the site's backup folder, and `command` to a path of its own. */
  trigger: text("trigger", { enum: ["schedule", "request", "command"] }).notNull(),
  startedAt: instant("started_at").notNull(),
  finishedAt: instant("finished_at").notNull(),
  path: text("path").notNull(),
  incremental: boolean("incremental").notNull(),
  encrypted: boolean("encrypted").notNull(),
  /** In octets. Null if it failed. */
  size: int8("size"),
  /** Null if it succeeded. */
  error: text("error"),
});

/** Long work that a browser has started and asks about, on any node: checking a backup, or restoring an account. */
export const backupJobs = pgTable("backup_jobs", {
  id: integer("id").primaryKey().generatedByDefaultAsIdentity(),
  kind: text("kind", { enum: ["check", "preview", "restore"] }).notNull(),
  file: text("file").notNull(),
  state: text("state", { enum: ["running", "done", "failed"] }).notNull(),
  result: jsonb("result"),
  error: text("error"),
  startedAt: instant("started_at").notNull().defaultNow(),
  aliveAt: instant("alive_at").notNull().defaultNow(),
});

/** A deleted account that is being brought back from a backup. If that is interrupted, the next run finishes it. */
export const unfinishedRestores = pgTable("unfinished_restores", {
  accountId: integer("account_id")
    .primaryKey()
    .references(() => accounts.id, { onDelete: "cascade" }),
});
