import { existsSync } from "node:fs";
import { join } from "node:path";
import { type ConnectionSettings, Database, type DatabaseOptions } from "../../db/database.ts";
import { Lease, type LeaseRole } from "../../db/embedded/lease.ts";
import { seedCluster } from "../../db/embedded/template.ts";
import { createTemporaryFolder } from "../../db/embedded/temporary-folder.ts";
import { checkExternal, findPrimary } from "../../db/external.ts";
import { urlOfEachHost } from "../../db/failover/hosts.ts";
import { migrate } from "../../db/upgrade/migrate.ts";
import { SchemaLock } from "../../db/upgrade/schema-lock.ts";
import { PosternError } from "../base/errors.ts";
import type { Logger } from "../logging/logger.ts";
import { defaultDataFolder, type Settings } from "../settings/settings.ts";
import type { Teardown } from "./teardown.ts";

export interface DatabaseUse {
  settings: Settings;
  role: LeaseRole;
  /** Refuse a data folder that has no database yet, as a command that only reads should. */
  mustExist?: boolean;
  /**
   * Backup and restore accept the schema of an older Postern as it is. Other commands refuse it, and only a server
   * migrates it.
   */
  purpose?: "backup" | "restore";
  log: Logger;
  teardown: Teardown;
}

/** Adds a description of where the data is, which is safe to print because it has no password. */
type Located<Value> = Value & { location: string };

type Reached = Located<{ connection: ConnectionSettings } & Pick<DatabaseOptions, "pooler" | "primary">>;

/** The database that the settings name, open until the teardown. */
export async function openDatabase(use: DatabaseUse): Promise<Located<{ database: Database }>> {
  const { settings, role, purpose, log, teardown } = use;
  // Any command needs this warning: with a misspelt name it may be about to open another site's database.
  for (const setting of settings.unknown) log.warn({ setting }, "This version has no such setting, and ignores it");
  const { databaseUrl, directDatabaseUrl } = settings;
  if (directDatabaseUrl && !databaseUrl) {
    throw new PosternError("invalid", "DATABASE_DIRECT_URL is set without DATABASE_URL. Set that to the pooler's URL.");
  }
  const { connection, location, ...route } = databaseUrl ? await external(databaseUrl, use) : await embedded(use);
  const migrations = await migrate(connection, role === "server" ? "migrate" : purpose ? "keep" : "refuse");
  const database = new Database(connection, {
    ...route,
    onError: (err) => log.warn({ err }, "A database connection broke"),
  });
  const schemaLock = new SchemaLock(database, migrations, ({ message }) => {
    log.fatal(message);
    // An orderly stop would go on writing to a schema that this code does not know.
    process.exit(1);
  });
  teardown.defer(() => schemaLock.close());
  teardown.defer(() => database.close());
  // A restore needs the database to itself, so its own schema lock would block it.
  if (purpose !== "restore") await schemaLock.enter();
  return { database, location };
}

async function external(url: string, { settings, log, teardown }: DatabaseUse): Promise<Reached> {
  const directUrl = settings.directDatabaseUrl;
  const pooler = directUrl ? { connectionString: url } : undefined;
  if (pooler && urlOfEachHost(url).length > 1) {
    throw new PosternError("invalid", "DATABASE_URL must name one pooler. List the hosts in DATABASE_DIRECT_URL.");
  }
  if (pooler) await checkExternal(pooler);
  const { primary, facts } = await findPrimary(directUrl ?? url, directUrl ? "DATABASE_DIRECT_URL" : "DATABASE_URL");
  if (!facts.durable) {
    log.warn("Postgres has fsync or synchronous_commit off, so a crash can lose mail that was acknowledged");
  } else if (!facts.replicated && urlOfEachHost(directUrl ?? url).length > 1) {
    log.warn("Commits wait for no standby, so a failover can lose mail that was acknowledged");
  }
  primary.on("lost", (reason) => log.warn(reason));
  primary.on("replaced", () => log.warn("Another database server has taken over"));
  primary.watch();
  teardown.defer(() => primary.close());
  return { connection: primary.settings, pooler, primary, location: `Postgres ${facts.version} at DATABASE_URL` };
}

async function embedded(use: DatabaseUse): Promise<Reached> {
  const folder = chooseFolder(use);
  try {
    if (isTemporary(use.settings)) await seedCluster(folder);
    const lease = new Lease(folder, use.role, (err) => use.log.error({ err }, "The embedded Postgres is down"));
    use.teardown.defer(() => lease.release(), { patient: true });
    await lease.acquire();
    return { connection: lease.settings, location: folder };
  } catch (cause) {
    const { code, syscall } = cause as NodeJS.ErrnoException;
    if (!syscall) throw cause;
    const fix = "Run Postern as the user who owns it, or set POSTERN_DATA_DIR to a folder that this user can write.";
    throw new PosternError("unavailable", `The data folder ${folder} cannot be used (${syscall}: ${code}). ${fix}`, {
      cause,
    });
  }
}

function isTemporary({ sandbox, dataFolder }: Settings): boolean {
  return sandbox && dataFolder === undefined;
}

function chooseFolder({ settings, mustExist, teardown }: DatabaseUse): string {
  if (isTemporary(settings)) {
    const temporary = createTemporaryFolder("sandbox");
    teardown.defer(() => temporary.remove());
    return temporary.path;
  }
  const folder = settings.dataFolder ?? defaultDataFolder();
  if (mustExist && !existsSync(join(folder, "postgres"))) {
    throw new PosternError(
      "not-found",
      `There is no database in ${folder}. Set POSTERN_DATA_DIR or DATABASE_URL as for the server.`,
    );
  }
  return folder;
}
