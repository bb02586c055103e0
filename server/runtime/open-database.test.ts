import { expect, onTestFinished, test } from "vitest";
import { createDatabase, createOutdatedDatabase } from "../../db/test-support/database.ts";
import { knownMigrations } from "../../db/upgrade/migrate.ts";
import { urlOf } from "../../e2e/test-support/database-url.ts";
import { silentLog as log } from "../logging/logger.ts";
import { parseSettings } from "../settings/settings.ts";
import { openDatabase } from "./open-database.ts";
import { Teardown } from "./teardown.ts";

const CURRENT = knownMigrations().length;

async function siteOn(created) {
  const { database, drop } = await created;
  const teardown = new Teardown(log);
  onTestFinished(() => teardown.run().finally(drop));
  const settings = parseSettings({ DATABASE_URL: `${urlOf(database)}&application_name=mail` });
  return {
    open: (role, purpose) => openDatabase({ settings, role, purpose, log, teardown }),
    closeAll: () => teardown.run(),
    applied: async () => (await database.query("SELECT FROM drizzle.__drizzle_migrations")).length,
  };
}

test("servers and commands that start together on an empty database all come up", async () => {
  const { open, applied } = await siteOn(createDatabase());
  await Promise.all([open("command"), open("server"), open("server")]);
  expect(await applied()).toBe(CURRENT);
});

test("only a server upgrades a database, and only one that is not in use", async () => {
  const { open, closeAll, applied } = await siteOn(createOutdatedDatabase());
  await expect(open("command")).rejects.toThrow("that of an older Postern");
  await open("command", "restore");
  await open("command", "backup");
  await expect(open("server")).rejects.toThrow("Postern is running on this database");
  expect(await applied()).toBe(CURRENT - 1);

  await closeAll();
  await Promise.all([open("server"), open("server")]);
  await open("command");
  expect(await applied()).toBe(CURRENT);
});
