import { once } from "node:events";
import { readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { generateIdentity, identityToRecipient } from "age-encryption";
import { afterAll, expect, test } from "vitest";
import { deliver, mail } from "../../server/store/test-support/mail.ts";
import { openTestStore } from "../../server/store/test-support/store.ts";
import { lastBackups } from "../../server/transfer/backup/history.ts";
import { urlOf } from "../test-support/database-url.ts";
import { Postern } from "../test-support/postern.ts";
import { root, succeeded } from "../test-support/process.ts";

// The commands run without a server. The store in this process is used to observe what they do.
const { database, store, addAccount, close } = await openTestStore({ background: false });
const postern = new Postern({ env: { DATABASE_URL: urlOf(database), POSTERN_LOG_LEVEL: "error" } });
const at = (name) => join(postern.folder.path, name);
const run = async (line, options) => succeeded(line, await postern.run(line.split(" "), options)).stdout;
afterAll(() => close().finally(() => postern.folder.remove()));

test("a deleted account of Postern 0.1.0 comes back with all its mail", async () => {
  const fixture = `${root}e2e/transfer/backups/0.1.0`;
  const [{ user, mailboxes }] = JSON.parse(readFileSync(`${fixture}.json`, "utf8"));
  const count = Object.values(mailboxes)
    .flat()
    .filter((line) => line.includes(" FETCH ")).length;
  const { stdout } = await postern.run(["restore", `${fixture}.backup`, "--account", user.address]);
  expect(stdout).toContain(`Restored ${count} messages into ${user.address}.`);
  const [{ id }] = await database.query("SELECT id FROM accounts WHERE address = $1", [user.address]);
  expect((await store.account(id).quota()).used.messages).toBe(count);
});

test("emptied mail comes back from an encrypted incremental backup, also after a kill", async () => {
  const identity = await generateIdentity();
  writeFileSync(at("key.txt"), `# made for this test\n${identity}\n`);
  const recipient = `--recipient ${await identityToRecipient(identity)}`;
  const kim = await addAccount("kim@example.org");
  await run(`backup full.age ${recipient}`);
  const [{ mailboxId }] = await deliver(kim, ...Array.from({ length: 600 }, (_, at) => mail({ Subject: at % 590 })));
  await run(`backup next.age --base full.age ${recipient}`);
  expect((await lastBackups(database)).latest).toMatchObject({ path: at("next.age"), incremental: true, error: null });
  await kim.expunge(mailboxId, "all");

  const restore = "restore next.age --account kim@example.org --identity key.txt";
  renameSync(at("full.age"), at("moved.age"));
  expect(await postern.run(restore.split(" "))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("full.age is missing"),
  });
  expect(await run(`${restore} --base moved.age --dry-run`)).toMatch(/INBOX +600 .*Nothing was changed/s);

  const first = postern.launch(`${restore} --base moved.age`.split(" "));
  expect(await once(first.child.stderr, "data")).toEqual(["100 of 600 messages restored\n"]);
  await first.stop("SIGKILL");
  await expect
    .poll(() =>
      database.query(
        "SELECT FROM pg_stat_activity WHERE application_name = 'postern backup' AND datname = current_database()",
      ),
    )
    .toEqual([]);
  await run(`${restore} --base moved.age`);
  expect(await kim.findMailbox("INBOX")).toMatchObject({ total: 600 });
  expect(await database.query("SELECT FROM pg_namespace WHERE nspname LIKE 'postern_restore_%'")).toEqual([]);
});

test("a preview without an account is refused, and does not restore the site", async () => {
  for (const line of ["restore next.age --dry-run --replace", "restore next.age --dry-run"]) {
    expect(await postern.run(line.split(" "))).toMatchObject({ status: 1, stdout: "" });
  }
});

test("the site's folder is backed up to and listed", async () => {
  const options = { env: { POSTERN_BACKUP_DIR: at("nightly") } };
  await run("backups now", options);
  const [name] = readdirSync(at("nightly"));
  expect(await run("backups list", options)).toMatch(new RegExp(`every day at 03:00.*\n${name} .* full`, "s"));
});
