/**
 * Writes this version's fixture: a backup in which every table has rows, and what it holds. It goes into
 * e2e/transfer/backups/, or into the folder that is given as an argument.
 */

import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { Database } from "../../../db/database.ts";
import { Lease } from "../../../db/embedded/lease.ts";
import { ownRelations } from "../../../db/upgrade/migrate.ts";
import { version } from "../../../server/base/package.ts";
import { startPostern } from "../../test-support/postern.ts";
import { root, succeeded } from "../../test-support/process.ts";
import { fillByCommands, fillByProtocols, KIM, PAT } from "./fixture-mail.ts";
import { fillByServices, fillByStatements } from "./fixture-state.ts";
import { survey } from "./survey.ts";

const folder = resolve(process.argv[2] ?? `${root}e2e/transfer/backups`);
if (existsSync(`${folder}/${version}.backup`)) {
  console.error(`${folder} has a fixture of ${version} already. Raise the version, or name another folder.`);
  process.exit(1);
}
const postern = await startPostern({ env: { POSTERN_WEBMAIL: "off" } });
const lease = new Lease(postern.folder.path, "command", () => {});
await lease.acquire();
const database = new Database(lease.settings);
try {
  await fillByProtocols(postern);
  await fillByCommands(postern);
  const appPassword = await fillByServices(database);
  await fillByStatements(database);
  const users = [PAT, { ...KIM, password: appPassword }];
  const accounts = await Promise.all(users.map(async (user) => ({ user, mailboxes: await survey(postern, user) })));
  await postern.stop();

  const empty = [];
  for (const table of ownRelations().tables) {
    if ((await database.query(`SELECT FROM ${table} LIMIT 1`)).length === 0) empty.push(table);
  }
  if (empty.length > 0) throw new Error(`Give these tables rows, in fixture-mail.ts or fixture-state.ts: ${empty}`);
  mkdirSync(folder, { recursive: true });
  process.stdout.write(
    succeeded("postern backup", await postern.run(["backup", `${folder}/${version}.backup`])).stdout,
  );
  writeFileSync(`${folder}/${version}.json`, `${JSON.stringify(accounts, null, 2)}\n`);
} finally {
  await database.close();
  await lease.release();
  await postern.close();
}
