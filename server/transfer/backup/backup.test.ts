import { createWriteStream, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { buffer } from "node:stream/consumers";
import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { createOutdatedDatabase, createTestDatabase } from "../../../db/test-support/database.ts";
import { knownMigrations, migrate, ownRelations } from "../../../db/upgrade/migrate.ts";
import { SchemaLock } from "../../../db/upgrade/schema-lock.ts";
import { startTestAccounts } from "../../accounts/test-support/accounts.ts";
import { silentLog } from "../../logging/logger.ts";
import { deliver, mail } from "../../store/test-support/mail.ts";
import { createTestStore, openTestStore } from "../../store/test-support/store.ts";
import { writeBackup } from "./backup.ts";
import { encodeBackup } from "./format.ts";
import { checkBackup, restoreBackup } from "./restore.ts";
import { dump, fillEveryTable } from "./test-support/tables.ts";

const folder = mkdtempSync(join(tmpdir(), "postern-backup-"));
const [path, scratch] = [join(folder, "backup"), join(folder, "scratch")];
const source = await openTestStore({ background: false });
const accounts = await startTestAccounts(source);
const pat = source.store.account((await accounts.create({ address: "pat@example.org", password: "under the pot" })).id);
const [{ mailboxId: inbox }] = await deliver(pat, mail(), mail({ body: "\0é\r\n".repeat(500_000) }), mail());
await pat.expunge(inbox, [3]);
await source.store.tidy();
const original = await dump(source.database);
const written = await writeBackup(source.database.settings, createWriteStream(path));

afterAll(async () => {
  await source.close();
  rmSync(folder, { recursive: true });
});

async function emptyDatabase() {
  const { database, drop } = await createTestDatabase();
  const store = createTestStore({ database, log: silentLog });
  onTestFinished(async () => {
    expect(await store.verify()).toEqual([]);
    await store.close();
    await drop();
  });
  return { database, store, settings: database.settings };
}

test("a backup covers every table and sequence of the schema", async () => {
  const names = async (select) => (await source.database.query(select)).map(({ name }) => name).sort();
  expect(await names("SELECT tablename AS name FROM pg_tables WHERE schemaname = 'public'")).toEqual(
    ownRelations().tables.sort(),
  );
  expect(await names("SELECT sequencename AS name FROM pg_sequences WHERE schemaname = 'public'")).toEqual(
    ownRelations().sequences.sort(),
  );
});

test("every table and sequence is in a backup, and comes back", async () => {
  const [filled, target] = [await createTestDatabase(), await createTestDatabase()];
  onTestFinished(() => Promise.all([filled.drop(), target.drop()]));
  await fillEveryTable(filled.database);
  const rows = await dump(filled.database);
  expect(Object.keys(rows).filter((table) => rows[table] === null)).toEqual([]);
  await writeBackup(filled.database.settings, createWriteStream(scratch));
  await restoreBackup(target.database.settings, scratch);
  expect(await dump(target.database)).toEqual(rows);
  const sequences = "SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = 'public' ORDER BY 1";
  expect(await target.database.query(sequences)).toEqual(await filled.database.query(sequences));
});

test("a restore brings back every row, and the site goes on from there", async () => {
  const { database, store, settings } = await emptyDatabase();
  await database.query("CREATE TABLE not_ours AS SELECT 1 AS kept");
  expect([written, await restoreBackup(settings, path)]).toMatchObject(Array(2).fill({ accounts: 1, messages: 2 }));
  expect(await dump(database)).toEqual(original);
  expect(await database.query("TABLE not_ours")).toEqual([{ kept: 1 }]);
  const keys = "SELECT conname FROM pg_constraint WHERE contype = 'f' ORDER BY 1";
  expect(await database.query(keys)).toEqual(await source.database.query(keys));

  expect(await deliver(store.account(pat.id), mail())).toMatchObject([{ uid: 4, emailId: 4 }]);
  const restored = await startTestAccounts({ database, store });
  expect(
    await restored.logIn("pat@example.org", "under the pot", { protocol: "imap", address: "127.0.0.1" }),
  ).toMatchObject({ id: pat.id });
  expect((await restored.create({ address: "kim@example.org", password: "under the pot" })).id).toBeGreaterThan(pat.id);
});

test("a backup taken under writes is of one moment", async () => {
  let isWriting = true;
  const writing = (async () => {
    while (isWriting) await pat.move(inbox, [(await deliver(pat, mail()))[0].uid], inbox);
  })();
  const contents = await writeBackup(source.database.settings, createWriteStream(scratch));
  isWriting = false;
  await writing;
  expect(contents).toMatchObject(await restoreBackup((await emptyDatabase()).settings, scratch));
});

test("a restore replaces accounts only when told to, and never under a running server", async () => {
  const { database, store, settings } = await emptyDatabase();
  const validities = async () => (await store.account(pat.id).mailboxes()).map(({ uidValidity }) => uidValidity);
  await restoreBackup(settings, path);
  const before = await validities();
  await expect(restoreBackup(settings, path)).rejects.toThrow("--replace");
  await restoreBackup(settings, path, { replace: true, newUidValidity: true });
  expect(new Set([...before, ...(await validities())]).size).toBe(2 * before.length);
  const server = new SchemaLock(database, knownMigrations().length, () => {});
  onTestFinished(() => server.close());
  await server.enter();
  await expect(restoreBackup(settings, path, { replace: true })).rejects.toThrow("Stop it");
});

test("with a new UIDVALIDITY, no id comes again that was given out since the backup, or since another restore", async () => {
  const { store, settings } = await emptyDatabase();
  const account = store.account(pat.id);
  const { createdAt } = await checkBackup(path);
  onTestFinished(() => vi.restoreAllMocks());
  const idsAfterRestoring = async (days) => {
    vi.spyOn(Date, "now").mockReturnValue(Date.parse(createdAt) + days * 86_400_000);
    await restoreBackup(settings, path, { replace: true, newUidValidity: true });
    const [{ emailId, threadId }] = await deliver(account, mail());
    return [emailId, threadId, (await account.createMailbox("New")).id];
  };
  const [email, thread, mailbox] = await idsAfterRestoring(0);
  expect(Math.min(email, thread)).toBeGreaterThan(10_000_000);
  expect(mailbox).toBeGreaterThan(100_000);
  const [later] = await idsAfterRestoring(3650);
  expect(later).toBeGreaterThan(3650 * 86_400 * 1000);
  expect(await account.headers([later])).toEqual([expect.anything()]);
});

test("an older Postern's database is backed up as it is, and can be restored over", async () => {
  const { database, drop } = await createOutdatedDatabase();
  onTestFinished(drop);
  await database.query("INSERT INTO accounts (address) VALUES ('kim@example.org')");
  await writeBackup(database.settings, createWriteStream(scratch));
  expect((await checkBackup(scratch)).migrations).toHaveLength(knownMigrations().length - 1);
  expect(await restoreBackup(database.settings, scratch, { replace: true })).toEqual({ accounts: 1, messages: 0 });
  expect(await migrate(database.settings, "keep")).toBe(knownMigrations().length);
});

test("any damage is refused, and changes nothing", async () => {
  const packed = readFileSync(path);
  const plain = gunzipSync(packed);
  const flipped = (bytes, at) => Buffer.from(bytes).fill(bytes[at] ^ 1, at, at + 1);
  const places = (bytes) =>
    fc.sample(fc.integer({ min: 10, max: bytes.length - 1 }), { seed: 10, numRuns: 6, unbiased: true });
  const damaged = [
    Buffer.alloc(0),
    mail(),
    packed.subarray(0, -1),
    ...places(packed).flatMap((at) => [flipped(packed, at), packed.subarray(0, at)]),
    ...[plain.subarray(0, -1), Buffer.concat([plain, mail()]), flipped(plain, plain.length >> 1)].map((bytes) =>
      gzipSync(bytes, { level: 1 }),
    ),
  ];
  for (const bytes of damaged) {
    writeFileSync(scratch, bytes);
    await expect(checkBackup(scratch)).rejects.toMatchObject({ code: "invalid" });
  }
  const { database, settings } = await emptyDatabase();
  await restoreBackup(settings, path);
  await expect(restoreBackup(settings, scratch, { replace: true })).rejects.toThrow();
  expect(await dump(database)).toEqual(original);
});

test("a backup by a newer Postern is refused", async () => {
  const manifest = await checkBackup(path);
  for (const newer of [{ migrations: [...manifest.migrations, 2 ** 50] }, { format: 3 }]) {
    const encoded = encodeBackup({ ...manifest, tables: [], ...newer }, () => new PassThrough().end());
    writeFileSync(scratch, gzipSync(await buffer(encoded)));
    await expect(checkBackup(scratch)).rejects.toThrow("newer Postern");
  }
});
