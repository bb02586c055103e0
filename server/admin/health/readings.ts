import { tmpdir } from "node:os";
import { inArray } from "drizzle-orm";
import pLimit from "p-limit";
import type { Database } from "../../../db/database.ts";
import { isOutage } from "../../../db/outage.ts";
import { databaseProblem } from "../../../db/readiness.ts";
import { accounts } from "../../../db/schema/accounts.ts";
import type { Lockouts } from "../../accounts/sign-ins/api.ts";
import { listLockouts } from "../../accounts/sign-ins/lockouts.ts";
import { sharedRead } from "../../async/deadline.ts";
import { isPosternError } from "../../base/errors.ts";
import type { CertificateInspection, CertificateReport } from "../../domains/api.ts";
import { type Fullness, fullnessOf } from "../../format/fullness.ts";
import type { Logger } from "../../logging/logger.ts";
import { type AccountOnHold, accountsOnHold } from "../../outbound/holds/account-hold.ts";
import type { Settings } from "../../settings/settings.ts";
import type { Store } from "../../store/api.ts";
import { type LastBackups, lastBackups } from "../../transfer/backup/history.ts";
import { readLastDay } from "./activity.ts";
import { type DatabaseFacts, readDatabaseFacts } from "./database.ts";
import { type DiskSpace, dataFolderOf, measureDisk, type Volume } from "./disk.ts";
import type { DnsMonitor, DnsReading } from "./dns-monitor.ts";
import { usesPublicDns } from "./local-site.ts";
import { type QueueReading, readQueue } from "./queue.ts";

/** The figures from which both the findings and the metrics are made. */
export interface Figures {
  /** `problem` says why it cannot take mail now. `facts` are null if it cannot even be read. */
  database: { problem: string | null; facts: DatabaseFacts | null };
  /** Each volume is read separately, so that a network share which hangs does not hide the others. */
  dataDisk: DiskSpace | "none";
  backupDisk: DiskSpace | "none";
  temporaryDisk: DiskSpace | "none";
  dns: DnsReading | "none";
  certificate: CertificateInspection;
  queue: QueueReading;
  holds: AccountOnHold[];
  backups: LastBackups;
  logins: Lockouts & { failedInLastDay: number };
  /** The accounts that are full or nearly so, the fullest first. */
  quotas: (Fullness & { address: string })[];
}

/** Null stands for a figure that could not be read in time. */
export type Readings = { [Name in keyof Figures]: Figures[Name] | null };

export interface ReadOptions {
  /** How long to wait for the figures, in milliseconds. */
  timeout: number;
  /** DNS results that are older than this are renewed in the background. */
  dnsMaxAge: number;
}

export interface ReadingSources {
  database: Database;
  store: Pick<Store, "quotas">;
  certificates: Pick<CertificateReport, "inspect">;
  settings: Settings;
  log: Logger;
}

/** The limit on concurrent health queries, which leaves most of the connection pool to users. */
const QUERIES_AT_ONCE = 2;

/**
 * Returns a function that reads all the figures. That function never rejects, and never takes longer than its timeout.
 */
export function createReader(sources: ReadingSources, dns: DnsMonitor): (options: ReadOptions) => Promise<Readings> {
  const { database, settings, log } = sources;
  const limited = pLimit(QUERIES_AT_ONCE);

  function guarded<Value>(read: () => Promise<Value>): (timeout: number) => Promise<Value | null> {
    return sharedRead(() =>
      read().catch((err: unknown) => {
        if (!isOutage(err) && !isPosternError(err)) log.warn({ err }, "A health check failed");
        return null;
      }),
    );
  }
  const query = <Value>(read: () => Promise<Value>): ((timeout: number) => Promise<Value | null>) =>
    guarded(() => limited(read));
  const disk = (
    volume: Volume,
    folder: string | undefined,
  ): ((timeout: number) => Promise<DiskSpace | "none" | null>) =>
    guarded<DiskSpace | "none">(async () => (folder === undefined ? "none" : measureDisk(volume, folder)));

  let maxAge = 0;
  const readers: { [Name in keyof Figures]: (timeout: number) => Promise<Figures[Name] | null> } = {
    database: guarded(async () => ({
      problem: await databaseProblem(database),
      facts: await readDatabaseFacts(database).catch(() => null),
    })),
    dataDisk: disk("data", dataFolderOf(settings)),
    backupDisk: disk("backups", settings.backups.folder),
    temporaryDisk: disk("temporary", tmpdir()),
    dns: query<DnsReading | "none">(async () => (usesPublicDns(settings) ? dns.read(maxAge) : "none")),
    // A certificate from files can be read while the database is down, so this bypasses the limit on queries.
    certificate: guarded(() => sources.certificates.inspect()),
    queue: query(() => readQueue(database)),
    holds: query(() => accountsOnHold(database)),
    backups: query(() => lastBackups(database)),
    logins: query(async () => ({
      ...(await listLockouts(database)),
      failedInLastDay: (await readLastDay(database)).failedLogins,
    })),
    quotas: query(() => readQuotas(sources)),
  };

  return async ({ timeout, dnsMaxAge }) => {
    maxAge = dnsMaxAge;
    const read = Object.entries(readers).map(async ([name, reader]) => [name, await reader(timeout)]);
    return Object.fromEntries(await Promise.all(read)) as Readings;
  };
}

async function readQuotas({ database, store }: ReadingSources): Promise<Figures["quotas"]> {
  const tight = new Map<number, Fullness>();
  for (const [account, quota] of await store.quotas()) {
    const [fullest] = fullnessOf(quota);
    if (fullest && fullest.level !== "roomy") tight.set(account, fullest);
  }
  if (tight.size === 0) return [];
  const owners = await database.orm
    .select({ id: accounts.id, address: accounts.address })
    .from(accounts)
    .where(inArray(accounts.id, [...tight.keys()]))
    .orderBy(accounts.address);
  return owners
    .flatMap(({ id, address }) => {
      const fullness = tight.get(id);
      return fullness ? [{ ...fullness, address }] : [];
    })
    .sort((a, b) => b.share - a.share);
}
