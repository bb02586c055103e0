import { randomBytes } from "node:crypto";
import { copyFileSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { Decrypter, generateIdentity, identityToRecipient } from "age-encryption";
import fc from "fast-check";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { createTestDatabase } from "../../../../db/test-support/database.ts";
import { deliver, mail } from "../../../store/test-support/mail.ts";
import { openTestStore } from "../../../store/test-support/store.ts";
import { Flag } from "../../../store/types.ts";
import { checkBackup, restoreBackup } from "../restore.ts";
import { COPY_HEADER, COPY_TRAILER, splitRows } from "../rows.ts";
import { thisSite } from "../schedule/back-up.ts";
import { siteWith } from "../site.ts";
import { dump } from "../test-support/tables.ts";
import { writeBackupFile } from "../write-file.ts";
import { loadBase } from "./base.ts";
import { blocksOf, SignatureBuilder } from "./blocks.ts";
import { applyDelta, encodeDelta } from "./delta.ts";

const folder = mkdtempSync(join(tmpdir(), "postern-incremental-"));
const at = (name) => join(folder, name);
const source = await openTestStore({ background: false });
const { database } = source;
const site = await thisSite(database);
const pat = await source.addAccount();
const noise = () => mail({ body: randomBytes(9000).toString("base64") });
const [{ mailboxId: inbox }] = await deliver(pat, ...Array.from({ length: 150 }, noise));

afterAll(async () => {
  await source.close();
  rmSync(folder, { recursive: true });
});

async function backUp(name, baseName, encryption) {
  const passphrases = encryption?.passphrase ? [encryption.passphrase] : [];
  const base = baseName && (await loadBase(at(baseName), site, { passphrases }));
  return writeBackupFile(database, { path: at(name), base, encryption });
}

async function restored(name, options) {
  const target = await createTestDatabase();
  onTestFinished(target.drop);
  await restoreBackup(target.database.settings, at(name), options);
  return dump(target.database);
}

function row(key, size) {
  const bytes = Buffer.alloc(14 + size, key);
  bytes.writeInt16BE(2);
  bytes.writeInt32BE(4, 2);
  bytes.writeInt32BE(key, 6);
  bytes.writeInt32BE(size, 10);
  return bytes;
}

async function* inPieces(bytes, size) {
  for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
}

async function roundTrip(before, after, pieceSize) {
  const [base, wanted] = [before, after].map((rows) => Buffer.concat([COPY_HEADER, ...rows, COPY_TRAILER]));
  const blocks = (bytes) => blocksOf(splitRows(inPieces(bytes, pieceSize)));
  const signature = new SignatureBuilder();
  for await (const block of blocks(base)) signature.add(block);
  const delta = await buffer(encodeDelta(blocks(wanted), signature.build()));
  const result = await buffer(
    applyDelta(inPieces(delta, pieceSize), () => inPieces(base, pieceSize), { verify: true }),
  );
  expect(result.equals(wanted)).toBe(true);
  return delta.length;
}

test("a delta rebuilds any table from any other", async () => {
  const rows = fc.array(
    fc.nat(40).map((key) => row(key, [0, 50, 3000, 20_000][key % 4])),
    { maxLength: 30 },
  );
  const property = fc.asyncProperty(rows, rows, fc.integer({ min: 97, max: 30_000 }), async (...given) => {
    await roundTrip(...given);
  });
  await fc.assert(property, { seed: 17, numRuns: 60 });
});

test("a row that has moved to the front does not make the delta large", async () => {
  const rows = Array.from({ length: 200 }, (_, key) => row(key, 10_000));
  expect(await roundTrip(rows, [rows[199], ...rows.slice(0, 80), ...rows.slice(150, 199)], 65_536)).toBeLessThan(
    11_000,
  );
});

test("incremental backups are small, and a chain of them restores every change", async () => {
  const full = await backUp("full");
  await pat.setFlags(inbox, [3, 70], { mode: "add", flags: Flag.seen, keywords: ["$Work"] });
  await pat.expunge(inbox, [5]);
  await deliver(pat, noise());
  // Indexing the text changes every row of it.
  await source.store.tidy();
  const first = await backUp("first", "full");
  const leaver = await source.addAccount();
  await deliver(leaver, noise());
  await backUp("second", "first");
  await pat.deleteMailbox((await pat.findMailbox("Junk")).id);
  await source.store.tidy();
  await backUp("third", "second");
  expect(first.size).toBeLessThan(full.size / 20);
  expect(await restored("third")).toEqual(await dump(database));
});

test("a base that is missing, replaced, damaged or another site's is named", async () => {
  await backUp("base");
  await backUp("top", "base");
  renameSync(at("base"), at("moved"));
  await expect(checkBackup(at("top"))).rejects.toThrow(`${at("base")} is missing`);
  expect(await checkBackup(at("top"), { bases: [at("top"), at("moved")] })).toMatchObject({ bases: [at("moved")] });
  await backUp("base");
  await expect(checkBackup(at("top"))).rejects.toThrow(`${at("base")} is another backup`);

  const bytes = readFileSync(at("moved"));
  writeFileSync(at("base"), bytes.fill(0, bytes.length >> 1, (bytes.length >> 1) + 9));
  await expect(checkBackup(at("top"))).rejects.toThrow(`${at("base")}, the base of ${at("top")}, cannot be used`);
  await expect(backUp("never", "top")).rejects.toThrow("damaged");

  copyFileSync(at("moved"), at("base"));
  await expect(checkBackup(at("top"), { allowedBases: new Set() })).rejects.toThrow("is missing");
  await expect(backUp("base", "top")).rejects.toThrow("which it needs");
  await expect(loadBase(at("base"), siteWith(randomBytes(32)), {})).rejects.toThrow("another site");
  expect(readdirSync(folder).filter((name) => /never|partial/.test(name))).toEqual([]);
});

test("a backup to public keys is a base without its secret key, and is opened by any of them", async () => {
  const [mine, spare, stranger] = await Promise.all([1, 2, 3].map(() => generateIdentity()));
  const encryption = { recipients: await Promise.all([mine, spare].map(identityToRecipient)) };
  const full = await backUp("full.age", undefined, encryption);
  await deliver(pat, noise());
  expect((await backUp("next.age", "full.age", encryption)).size).toBeLessThan(full.size / 20);
  await source.store.tidy();
  await backUp("last.age", "next.age", encryption);
  expect(await restored("last.age", { identities: [stranger, spare] })).toEqual(await dump(database));
  await expect(checkBackup(at("next.age"))).rejects.toThrow("its secret key is needed");
  await expect(checkBackup(at("next.age"), { identities: [stranger] })).rejects.toThrow("does not open");
  await expect(backUp("never", undefined, { recipients: [mine] })).rejects.toThrow(/^A recipient is not an age public/);
  await expect(loadBase(at("full.age"), siteWith(randomBytes(32)), {})).rejects.toThrow("another site");

  writeFileSync(at("full.age"), readFileSync(at("full.age")).subarray(0, -1));
  await expect(checkBackup(at("full.age"), { identities: [mine] })).rejects.toThrow("damaged");
  await expect(backUp("never", "last.age", encryption)).rejects.toThrow(`${at("full.age")} is damaged`);
});

test("a passphrase opens its backup, also in the library's own implementation", async () => {
  await backUp("words.age", undefined, { passphrase: "correct hörse" });
  await expect(checkBackup(at("words.age"), { passphrases: ["wrong"] })).rejects.toThrow("does not open");
  const decrypter = new Decrypter();
  decrypter.addPassphrase("correct hörse");
  writeFileSync(at("words"), await decrypter.decrypt(readFileSync(at("words.age"))));
  expect(await checkBackup(at("words.age"), { passphrases: ["correct hörse"] })).toEqual(
    await checkBackup(at("words")),
  );
});
