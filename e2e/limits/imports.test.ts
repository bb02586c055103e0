import { EventEmitter, once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { silentLog as log } from "../../server/logging/logger.ts";
import { ScratchFile } from "../../server/transfer/files/unpacking.ts";
import { receive } from "../../server/transfer/files/upload.ts";
import { fileOf, mboxOf, note, tarOf, useImport } from "../../server/transfer/test-support/fixture.ts";
import { createTransfer } from "../../server/transfer/transfer.ts";

const t = useImport();
const [MIB, GIB] = [2 ** 20, 2 ** 30];
const UNREAD = { [Symbol.asyncIterator]: expect.unreachable };
const tooBig = (words) => ({ code: "too-big", message: expect.stringContaining(words) });

function service() {
  const transfer = createTransfer({ ...t, settings: { maxMessageSize: MIB }, log });
  onTestFinished(transfer.close);
  return transfer;
}

test("an upload that declares more than 50 GiB is refused unread, and the account can try again", async () => {
  const transfer = service();
  const refused = transfer.importUpload(t.account.id, { name: "a.mbox", size: 50 * GIB + 1, body: UNREAD });
  await expect(refused).rejects.toMatchObject(tooBig("at most 50 GB"));
  await transfer.importUpload(t.account.id, { name: "a.eml", body: [Buffer.from(note("a"))] });
  await expect.poll(t.held).toEqual({ INBOX: ["a"] });
});

test("one that declares nothing is refused at the first octet beyond that", async () => {
  const scratch = Object.assign(new ScratchFile(async () => Infinity), { size: 50 * GIB - 2 });
  onTestFinished(() => scratch.dispose());
  const body = ["a", "b", "c", "d"].map((text) => Buffer.from(text));
  await expect(receive({ name: "a.mbox", body }, scratch)).rejects.toMatchObject(tooBig("at most 50 GB"));
  expect(scratch.size).toBe(50 * GIB);
});

test("an upload that would not leave 512 MiB in the temporary folder is refused unread", async () => {
  const attempt = (size, body) => receive({ name: "a.mbox", size, body }, new ScratchFile(async () => GIB));
  await expect(attempt(512 * MIB + 1, UNREAD)).rejects.toMatchObject(tooBig("no room"));
  await attempt(512 * MIB, []);
  await expect(new ScratchFile().checkRoomFor(2 ** 60)).rejects.toMatchObject(tooBig("no room"));
});

test("a file stops within 64 MiB of when something else has taken that room", async () => {
  let free = GIB;
  const scratch = new ScratchFile(async () => free);
  onTestFinished(() => scratch.dispose());
  const writeAfter = (octets) => Object.assign(scratch, { size: scratch.size + octets - 1 }).write(Buffer.of(0));
  await writeAfter(64 * MIB);
  free = 512 * MIB;
  await expect(writeAfter(64 * MIB)).rejects.toMatchObject(tooBig("no room"));
});

test("a node takes eight imports at a time", async () => {
  const transfer = service();
  const steps = new EventEmitter();
  async function* stalled() {
    steps.emit("begun");
    await once(steps, "never");
    yield Buffer.alloc(0);
  }
  const uploads = [];
  while (uploads.length < 8) {
    uploads.push(transfer.importUpload((await t.addAccount()).id, { name: "a.eml", body: stalled() }));
    await once(steps, "begun");
  }
  await expect(transfer.importUpload(t.account.id, { name: "a.eml", body: UNREAD })).rejects.toThrow("busy");
  steps.emit("error", new Error("The client left"));
  await Promise.allSettled(uploads);
  await transfer.importUpload(t.account.id, { name: "a.eml", body: [Buffer.from(note("a"))] });
});

test("a file that lies too deep is reported, and the rest go in", async () => {
  const archive = await tarOf({ [`${"a/".repeat(100)}deep.eml`]: note("deep"), "near.eml": note("near") });
  expect(await t.import(fileOf("a.tar", archive))).toMatchObject({
    added: 1,
    problems: [{ reason: "It lies too deep in the archive" }],
  });
});

test("all problems are counted, and 100 are kept for each of ten imports", async () => {
  const small = fileOf("a.eml", note("a"));
  for (let done = 0; done < 10; done++) await t.import(small);
  const large = Array(101).fill(note("large", "", `${"x".repeat(300)}\n`));
  await t.import(fileOf("a.mbox", mboxOf(note("b"), ...large)), { maxMessageSize: 200 });
  const [latest] = await service().imports(t.account.id);
  const kept = await t.database.query("SELECT FROM imports WHERE account_id = $1", [t.account.id]);
  expect([latest.failed, latest.problems.length, kept.length]).toEqual([101, 100, 10]);
});
