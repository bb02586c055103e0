import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { createTestDatabase } from "../../db/test-support/database.ts";
import { keysIn } from "../../server/transfer/backup/encryption/age.ts";
import { checkBackup } from "../../server/transfer/backup/restore.ts";
import { writeBackupFile } from "../../server/transfer/backup/write-file.ts";

const { database, drop } = await createTestDatabase();
const folder = mkdtempSync(join(tmpdir(), "postern-age-"));
const at = (name) => join(folder, name);
afterAll(() => drop().finally(() => rmSync(folder, { recursive: true })));

const run = (program, ...parameters) => execFileSync(program, parameters, { cwd: folder, stdio: "pipe" }).toString();
/** age takes a passphrase only from a terminal, which `script` gives it. */
const typing = (input, command) => execFileSync("script", ["-qec", command, "/dev/null"], { cwd: folder, input });

test("age opens a backup to a public key, and Postern opens age's", async () => {
  run("age-keygen", "-o", "key.txt");
  const recipient = run("age-keygen", "-y", "key.txt").trim();
  await writeBackupFile(database, { path: at("ours.age"), encryption: { recipients: [recipient] } });
  run("age", "--decrypt", "-i", "key.txt", "-o", "plain", "ours.age");
  run("age", "-r", recipient, "-o", "theirs.age", "plain");
  const identities = keysIn(readFileSync(at("key.txt"), "utf8"));
  expect(await checkBackup(at("theirs.age"), { identities })).toEqual(await checkBackup(at("plain")));
});

test("the same holds for a passphrase", async () => {
  const passphrase = "correct hörse";
  await writeBackupFile(database, { path: at("our-words.age"), encryption: { passphrase } });
  typing(`${passphrase}\n`, "age --decrypt -o opened our-words.age");
  typing(`${passphrase}\n${passphrase}\n`, "age --passphrase -o their-words.age opened");
  const theirs = await checkBackup(at("their-words.age"), { passphrases: [passphrase] });
  expect(theirs).toEqual(await checkBackup(at("opened")));
});
