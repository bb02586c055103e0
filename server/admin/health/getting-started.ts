import { domainToUnicode } from "node:url";
import { eq } from "drizzle-orm";
import type { Database } from "../../../db/database.ts";
import { accounts } from "../../../db/schema/accounts.ts";
import { gettingStartedDismissals as dismissals } from "../../../db/schema/health.ts";
import { imports } from "../../../db/schema/transfer.ts";
import type { Settings } from "../../settings/settings.ts";
import type { AccountId } from "../../store/types.ts";
import { lastBackups } from "../../transfer/backup/history.ts";
import type { GettingStarted } from "./api.ts";
import { type DnsReading, domainStatus } from "./dns-monitor.ts";

/** Whether a step is done is read from the site itself, so it also counts when a command did it. */
export async function readGettingStarted(
  { database, settings }: { database: Database; settings: Settings },
  dns: DnsReading | "none",
  administrator: AccountId,
): Promise<GettingStarted> {
  const { orm } = database;
  const domains = dns === "none" ? [] : [...dns.domains];
  const unfinished = domains.filter(([, records]) => !records || domainStatus(records) !== "ok");
  const [next] = unfinished.find(([name]) => name === settings.domain) ?? unfinished[0] ?? domains[0] ?? [];
  return {
    domain: next === undefined ? null : domainToUnicode(next),
    done: {
      dns: domains.length > 0 && unfinished.length === 0,
      people: (await orm.select({ id: accounts.id }).from(accounts).limit(2)).length > 1,
      import: (await orm.$count(imports, eq(imports.state, "done"))) > 0,
      backup: (await lastBackups(database)).latestSuccess !== null,
    },
    isCheckingDns: dns !== "none" && dns.isChecking,
    isDismissed: (await orm.$count(dismissals, eq(dismissals.accountId, administrator))) > 0,
  };
}

export async function setDismissed({ orm }: Database, accountId: AccountId, dismissed: boolean): Promise<void> {
  if (dismissed) await orm.insert(dismissals).values({ accountId }).onConflictDoNothing();
  else await orm.delete(dismissals).where(eq(dismissals.accountId, accountId));
}
