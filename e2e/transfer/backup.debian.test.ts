import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { seedCluster } from "../../db/embedded/template.ts";
import { startPostgres } from "../clients/debian/postgres.ts";
import { HURRY_QUEUE } from "../faults/test-support/embedded.ts";
import { createWorkload } from "../faults/test-support/workload.ts";
import { Postern, startPostern } from "../test-support/postern.ts";
import { succeeded } from "../test-support/process.ts";
import { survey } from "./test-support/survey.ts";

// One site goes from the embedded Postgres to Debian's, which is of an older major version, and back.

const workload = await createWorkload();
const env = { ...workload.env, POSTERN_WEBMAIL: "off" };
const [first, postgres] = await Promise.all([startPostern({ env }), startPostgres()]);
const external = new Postern({ env: { ...env, DATABASE_URL: postgres.url } });
const file = join(first.folder.path, "site.backup");

afterAll(async () => {
  await workload.close();
  await Promise.all([first.close(), external.close()]).finally(() => postgres.remove());
});

const surveyAll = (postern) => Promise.all(workload.users.map((user) => survey(postern, user)));

test("a backup taken under load has all that was acknowledged before it, and nothing half done", async () => {
  await workload.start(first);
  await workload.progress(5);
  workload.ledger.sealed = true;
  succeeded("postern backup", await first.run(["backup", file]));
  await workload.stop();
  expect(statSync(file).mode & 0o777).toBe(0o600);

  const restored = succeeded("postern restore", await external.run(["restore", file]));
  expect(restored.stdout).toMatch(/Restored 2 accounts and \d+ messages\.\nThe store is consistent\./);
  // Mail that was queued at the time of the backup is filed now, under UIDs that the first site has since used.
  const mailboxes = await postgres.query(
    "SELECT address, name, uid_next FROM mailboxes JOIN accounts ON accounts.id = account_id",
  );
  for (const { address, name, uid_next } of mailboxes) workload.ledger.rewind(address, name, Number(uid_next));
  await postgres.query(HURRY_QUEUE);
  await external.start();
  expect(await workload.differences(external)).toEqual([]);
});

test("nothing is restored under a running server, nor from a damaged file", async () => {
  const before = await surveyAll(external);
  expect(await external.run(["restore", "--replace", file])).toMatchObject({
    status: 1,
    stderr: "postern: Postern is running on this database. Stop it, then restore.\n",
  });

  const octets = readFileSync(file);
  octets[octets.length - 100] ^= 1;
  writeFileSync(`${file}.damaged`, octets);
  const untouched = new Postern();
  onTestFinished(() => untouched.folder.remove());
  for (const postern of [external, untouched]) {
    expect(await postern.run(["restore", "--replace", `${file}.damaged`])).toMatchObject({
      status: 1,
      stderr: "postern: The backup is damaged or cut short. Nothing was changed.\n",
    });
  }
  expect(readdirSync(untouched.folder.path)).toEqual([]);
  expect(await surveyAll(external)).toEqual(before);
});

test("a site moves to a newer major version, and clients can tell no difference", async () => {
  const before = await surveyAll(external);
  await external.stop();
  succeeded("postern backup", await external.run(["backup", file]));
  const last = new Postern({ env });
  onTestFinished(() => last.stop().finally(() => last.folder.remove()));
  await seedCluster(last.folder.path);
  succeeded("postern restore", await last.run(["restore", file]));
  await last.start();
  expect(await surveyAll(last)).toEqual(before);
});
