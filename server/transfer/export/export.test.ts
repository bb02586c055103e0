import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { deliver } from "../../store/test-support/mail.ts";
import { parseManifest, writeManifest } from "../formats/manifest.ts";
import { readStamp } from "../formats/stamp.ts";
import { importPath } from "../import/import.ts";
import { contents, crlf, folderOf, mboxOf, note, useImport } from "../test-support/fixture.ts";
import { asTarGz, asZip } from "./archives.ts";
import { exportToPath } from "./to-disk.ts";

const t = useImport();
const TARGETS = [
  ["mbox", "out"],
  ["mbox", "out.zip"],
  ["maildir", "out"],
  ["maildir", "out.tar.gz"],
];

/** Stored as it is, as by IMAP's binary APPEND. */
function exactly(text) {
  const bytes = Buffer.from(text, "latin1");
  return {
    size: bytes.length,
    read: async function* (start, end) {
      yield bytes.subarray(start, end);
    },
  };
}

async function expectRoundTrip(account, format, name) {
  const path = join(folderOf(), name);
  await exportToPath(account, path, { format });
  const copy = await t.addAccount();
  expect(await importPath(t, copy.id, path)).toMatchObject({ problems: [] });
  expect(await contents(copy)).toEqual(await contents(account));
  expect(await copy.subscriptions()).toEqual(await account.subscriptions());
  expect(await importPath(t, account.id, path)).toMatchObject({ added: 0 });
}

const PIECES = [
  "Subject: a\r\n",
  "\r\n",
  "\r\n",
  "\n",
  "\r",
  ">",
  "From ",
  "From a Sat Jun  9 07:30:00 2018\r\n",
  "Status: RO\r\n",
  "X-Mozilla-Status: 0009\r\n",
  "X-Gmail-Labels: Spam\r\n",
  "Content-Length: 2\r\n",
  "\xef\xbb\xbf",
  "\x1f\x8b\x08",
  "\0",
  " text",
];
const LEVELS = [
  "Work",
  "work",
  "Sent Items",
  "a.b",
  "a_b",
  "..",
  ".x",
  "cur",
  "Køkken",
  "R&D",
  "&AOk-",
  "a:b\\c",
  "x.mbox",
  "x",
  "x.sbd",
  "MailData",
  " ",
  "日本語".repeat(30),
];
const entry = fc.record({
  content: fc.array(fc.constantFrom(...PIECES), { maxLength: 12 }).map((pieces) => exactly(pieces.join(""))),
  flags: fc.integer({ min: 0, max: 31 }),
  keywords: fc.subarray(["$Forwarded", "$label1", "a,b", ...Array.from({ length: 30 }, (_, at) => `k${at}`)]),
  receivedAt: fc.integer({ min: -1e12, max: 5e12 }),
});
const name = fc.oneof(
  fc.constantFrom("INBOX", "Sent", "INBOX/Sent"),
  fc.array(fc.constantFrom(...LEVELS), { minLength: 1, maxLength: 3 }).map((levels) => levels.join("/")),
);
const mailboxes = fc.array(fc.record({ name, subscribe: fc.boolean(), entries: fc.array(entry, { maxLength: 8 }) }), {
  minLength: 3,
  maxLength: 6,
});

test.each(TARGETS)("%s as %s gives back the same bytes, flags, dates and mailboxes", async (format, target) => {
  const property = fc.asyncProperty(mailboxes, async (all) => {
    const account = await t.addAccount();
    for (const { name, subscribe, entries } of all) {
      const { id } = (await account.findMailbox(name)) ?? (await account.createMailbox(name, { subscribe }));
      await account.append(id, [...entries, ...entries.slice(0, 1)]);
    }
    await expectRoundTrip(account, format, target);
  });
  await fc.assert(property, {
    seed: target.length + format.length,
    numRuns: 7,
    endOnFailure: true,
  });
});

test.each([TARGETS[1], TARGETS[3]])("a large message streams through %s as %s", async (format, target) => {
  const body = `${">From x\r\r\n".repeat(30_000)}${`${"y".repeat(75)}\r\n`.repeat(25_000)}`;
  await deliver(
    t.account,
    Buffer.from(`Content-Type: application/pdf\r\n\r\n${body}`),
    Buffer.from(crlf(note("small"))),
  );
  await expectRoundTrip(t.account, format, target);
});

test("one mailbox is one mboxrd file, with the headers that other programs read", async () => {
  const content = Buffer.from(note("a", "", "From me\n"));
  await t.account.append("inbox", [{ content, flags: 5, keywords: ["todo"], receivedAt: Date.UTC(2018, 5, 9, 7, 30) }]);
  const path = join(folderOf(), "inbox.mbox");
  await exportToPath(t.account, path, { format: "mbox", mailbox: "inbox" });
  const stamp = "X-Postern-Export: received=1528529400000; size=46\nStatus: RO\nX-Status: F\nX-Keywords: todo\n";
  expect(readFileSync(path, "utf8")).toBe(
    `From MAILER-DAEMON Sat Jun  9 07:30:00 2018\n${note("a", stamp, ">From me\n")}\n`,
  );
  await expect(exportToPath(t.account, path, { format: "mbox" })).rejects.toThrow("already exists");
});

test("an empty folder takes an export, and what is added to it later is imported too", async () => {
  const path = folderOf();
  await exportToPath(t.account, path, { format: "mbox" });
  expect(readdirSync(path)).toContain("INBOX.mbox");
  expect(existsSync(join(path, ".partial"))).toBe(false);
  writeFileSync(join(path, "Later.mbox"), mboxOf(note("a")));
  await t.import(path);
  expect(await t.held()).toEqual({ Later: ["a"] });
});

const LISTED = { path: "a_b.mbox", name: "a:b", role: null, subscribed: true };
const exportWith = (manifest) => folderOf({ "postern-mailboxes.json": manifest, "a_b.mbox": mboxOf(note("a")) });

test("a replacement character in a name does not pass for damage", () => {
  const mailboxes = [{ ...LISTED, name: "K\ufffdkken" }];
  expect(parseManifest(writeManifest(mailboxes))).toEqual(mailboxes);
});

test("a manifest may have roles and fields of a later release", async () => {
  const manifest = { format: 1, by: "x", mailboxes: [{ ...LISTED, role: "memos", colour: "red" }] };
  expect(await t.import(exportWith(JSON.stringify(manifest)))).toMatchObject({ problems: [] });
  expect(await t.held()).toEqual({ "a:b": ["a"] });
});

test.each([
  ["A newer Postern wrote it", JSON.stringify({ format: 2, mailboxes: {} })],
  ["It is damaged", JSON.stringify({ format: 1, mailboxes: [{ ...LISTED, name: 1 }] })],
  ["It is damaged", '{"format": 1, "mailb'],
  ["It is damaged", Buffer.from(writeManifest([{ ...LISTED, name: "Køkken" }]), "latin1")],
  ["It is damaged", ""],
])("a manifest that cannot be used is reported, and the mail still comes: %s", async (reason, manifest) => {
  const { problems } = await t.import(exportWith(manifest));
  expect(problems).toMatchObject([
    { where: expect.stringContaining("postern-mailboxes.json"), reason: expect.stringContaining(reason) },
  ]);
  expect(await t.held()).toEqual({ a_b: ["a"] });
});

test.each([
  ["; id=7", false],
  ["; exactly", false],
  ["; exact; id=7", true],
  ["; id=7; exact", true],
])("a stamp may end in %s", (parameters, exact) => {
  const text = `X-Postern-Export: received=5; size=46${parameters}\nStatus: O\nX-Status: \nX-Keywords: \n`;
  expect(readStamp(text)).toMatchObject({ stamp: { receivedAt: 5, size: 46, exact }, length: text.length });
});

test.each([asZip, asTarGz])("%o breaks off when the store fails", async (archive) => {
  async function* failing() {
    yield Buffer.from("a");
    throw new Error("The store is gone");
  }
  async function* files() {
    yield { path: "a", size: 2, content: failing() };
  }
  const drain = async () => {
    for await (const _ of archive(files(), "top"));
  };
  await expect(drain()).rejects.toThrow();
});
