import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { afterAll, afterEach, expect, test } from "vitest";
import { startTestAccounts } from "../../../accounts/test-support/accounts.ts";
import { silentLog as log } from "../../../logging/logger.ts";
import { bufferContent } from "../../../mime/content.ts";
import { bytesOf, deliver, mail } from "../../../store/test-support/mail.ts";
import { openTestStore } from "../../../store/test-support/store.ts";
import { Flag } from "../../../store/types.ts";
import { writeBackupFile } from "../write-file.ts";
import { restoreAccount } from "./restore-account.ts";
import { dropAbandonedStaging } from "./staging.ts";

const folder = mkdtempSync(join(tmpdir(), "postern-restore-"));
const path = join(folder, "site.backup");
const site = await openTestStore({ background: false });
const { database, store } = site;
const accounts = await startTestAccounts(site);
const { users, aliases } = accounts.administration;
const PASSWORD = "under the garden pot";
const stagingSchemas = () => database.query("SELECT FROM pg_namespace WHERE nspname LIKE 'postern_restore_%'");

afterEach(async () => expect(await stagingSchemas()).toEqual([]));
afterAll(async () => {
  await site.close();
  rmSync(folder, { recursive: true });
});

const backUp = () => writeBackupFile(database, { path });
const restore = (address, request = {}, options = {}, file = path) =>
  restoreAccount(
    { database, store, accounts, domain: "example.org", log },
    file,
    { address, preview: false, ...request },
    options,
  );
const addUser = async (address, more = {}) =>
  store.account((await accounts.create({ address, password: PASSWORD, ...more })).id);
const note = (Subject, more = {}) =>
  mail({ Subject, "Message-ID": `<${Subject}@example.com>`, Date: "Mon, 2 Mar 2026 10:00:00 +0000", ...more });
const idOf = async (account, name) => (await account.findMailbox(name)).id;
const entriesIn = async (account, name) => (await account.index(await idOf(account, name))).entries();

/** The subjects in each mailbox that has mail. */
async function subjects(account) {
  const found = {};
  for (const { name, total } of await account.mailboxes()) {
    if (total === 0) continue;
    const entries = await entriesIn(account, name);
    const summaries = await account.summaries(entries.map(({ emailId }) => emailId));
    found[name] = entries.map(({ emailId }) => summaries.get(emailId).subject).sort();
  }
  return found;
}

test("only what is missing comes back, however the rest has moved, and a second run adds nothing", async () => {
  const [pat, kim] = [await addUser("pat@example.org"), await addUser("kim@example.org")];
  const names = ["stays", "moved", "copied", "uploaded", "stamped", "trashed", "twin", "twin", "filed", "halfway"];
  const [{ mailboxId: inbox }] = await deliver(pat, ...names.map((name) => note(name)));
  const [archive, trash] = [await idOf(pat, "Archive"), await idOf(pat, "Trash")];
  const bareLineEnds = Buffer.from(`Subject: emptied\r\n\r\nbare\n${"\0é".repeat(1_500_000)}`);
  const emptied = { flags: Flag.seen | Flag.flagged, keywords: ["$Work"], receivedAt: 1_500_000_000_000 };
  await pat.append(trash, [{ ...emptied, content: bufferContent(bareLineEnds), flags: emptied.flags | Flag.deleted }]);
  const [bills, old] = [await pat.createMailbox("Work/Bills"), await pat.createMailbox("Old")];
  await pat.append(await idOf(pat, "Work"), [{ content: note("plan") }, { content: note("lost") }]);
  await pat.append(old.id, [{ content: note("refiled") }]);
  await pat.copy(inbox, [9], bills.id);
  await pat.setFlags(bills.id, [1], { mode: "add", flags: Flag.answered });
  await pat.copy(inbox, [10], archive);
  await pat.setFlags(inbox, [10], { mode: "add", flags: Flag.deleted });
  // Two different messages with one Message-ID.
  await pat.append("sent", [{ content: note("stays", { Bcc: "kim@example.org" }) }]);
  await deliver(kim, note("hers"));
  await backUp();

  await pat.move(inbox, [2], archive);
  await pat.copy(inbox, [3], archive);
  await pat.append(archive, [{ content: note("uploaded") }, { content: note("stamped", { "X-TUID": "a1b2" }) }]);
  await pat.move(inbox, [6], trash);
  await pat.expunge(inbox, [3, 4, 5, 7, 10]);
  await pat.expunge(trash, [1]);
  await pat.expunge(await idOf(pat, "Sent"), "all");
  await pat.move(old.id, [1], archive);
  await pat.deleteMailbox(old.id);
  await pat.deleteMailbox(bills.id);
  await pat.renameMailbox("Work", "Job");
  await pat.expunge(await idOf(pat, "Job"), [2]);
  await kim.expunge(await idOf(kim, "INBOX"), "all");
  const [before, kimBefore] = [await pat.modSeq(), await kim.modSeq()];

  const preview = await restore("Pat", { preview: true });
  expect(preview).toMatchObject({ situation: "same", missing: 5, restored: 0, present: { inTrash: 1, elsewhere: 5 } });
  expect(preview.mailboxes.map(({ name, isNew }) => [name, isNew])).toEqual([
    ["INBOX", false],
    ["Sent", false],
    ["Trash", false],
    ["Job", false],
    ["Job/Bills", true],
  ]);
  expect(await pat.modSeq()).toBe(before);

  expect(await restore("pat@example.org", { mailbox: "Work" })).toMatchObject({ restored: 2 });
  expect(await restore("pat@example.org")).toMatchObject({ restored: 3 });
  expect(await subjects(pat)).toEqual({
    INBOX: ["filed", "stays", "twin", "twin"],
    Archive: ["copied", "halfway", "moved", "refiled", "stamped", "uploaded"],
    Job: ["lost", "plan"],
    "Job/Bills": ["filed"],
    Sent: ["stays"],
    Trash: ["emptied", "trashed"],
  });
  const back = (await entriesIn(pat, "Trash")).at(-1);
  expect(back).toMatchObject(emptied);
  expect((await bytesOf(pat.content({ id: back.emailId, size: back.size }))).equals(bareLineEnds)).toBe(true);
  const filed = (await entriesIn(pat, "INBOX")).find(({ uid }) => uid === 9);
  expect(await entriesIn(pat, "Job/Bills")).toMatchObject([{ emailId: filed.emailId, flags: Flag.answered }]);

  const after = await pat.mailboxes();
  expect(await restore("pat@example.org")).toMatchObject({ missing: 0, restored: 0, mailboxes: [] });
  expect([await pat.mailboxes(), await kim.modSeq()]).toEqual([after, kimBefore]);
});

test("mail follows a renamed account, and goes to a newcomer at its address only when told to", async () => {
  const ann = await addUser("ann@example.org");
  const [{ mailboxId }] = await deliver(ann, note("private"));
  await backUp();
  await ann.expunge(mailboxId, "all");
  await database.query("UPDATE accounts SET address = 'ann.berg@example.org' WHERE id = $1", [ann.id]);
  const newcomer = await addUser("ann@example.org");

  const renamed = { situation: "renamed", source: "ann@example.org", target: "ann.berg@example.org" };
  expect(await restore("ann.berg@example.org", { preview: true })).toMatchObject(renamed);
  expect(await restore("ann@example.org")).toMatchObject({ ...renamed, restored: 1 });
  expect([await subjects(ann), await subjects(newcomer)]).toEqual([{ INBOX: ["private"] }, {}]);

  await users.delete("ann.berg@example.org");
  await expect(restore("ann@example.org")).rejects.toThrow("a different account");
  const into = { into: "ann@example.org", folder: "From Ann" };
  expect(await restore("ann@example.org", into)).toMatchObject({ situation: "other", restored: 1 });
  expect(await subjects(newcomer)).toEqual({ "From Ann/INBOX": ["private"] });
});

test("a deleted account comes back with its settings and free aliases, also if the first run is cut short", async () => {
  const sam = await addUser("sam@example.net", { displayName: "Sam Roe", administrator: true });
  await addUser("boss@example.org", { administrator: true });
  await aliases.create("shop@example.net", ["sam@example.net"]);
  await aliases.create("help@example.org", ["sam@example.net"]);
  await aliases.create("till@example.org", ["sam+till@example.net"]);
  await sam.renameMailbox("Trash", "Papierkorb");
  const empty = await sam.createMailbox("Empty", { subscribe: true });
  await sam.setAnnotations(empty.id, new Map([["/private/comment", Buffer.from("For later")]]));
  const entries = await deliver(sam, ...Array.from({ length: 130 }, (_, at) => note(`n${at}`)));
  await sam.setFlags(entries[0].mailboxId, [1, 2, 3], { mode: "add", flags: Flag.deleted | Flag.seen });
  await sam.setLimits({ storage: null, messages: 120 });
  await database.query(
    "INSERT INTO sieve_scripts (account_id, name, source, active) VALUES ($1, 'mine', 'keep;', true)",
    [sam.id],
  );
  await database.query("INSERT INTO snoozes (account_id, email_id, wake_at) VALUES ($1, $2, 7)", [
    sam.id,
    entries[4].emailId,
  ]);
  const state = async (account) => ({
    entries: (await entriesIn(account, "INBOX")).map(({ flags, size, receivedAt }) => ({ flags, size, receivedAt })),
    mailboxes: (await account.mailboxes()).map(({ name, role }) => `${name} ${role}`).sort(),
    subscriptions: (await account.subscriptions()).sort(),
    annotations: await account.annotations(await idOf(account, "Empty")),
    quota: await account.quota(),
    scripts: await database.query("SELECT name, source, active FROM sieve_scripts WHERE account_id = $1", [account.id]),
  });
  const original = await state(sam);
  await backUp();
  await users.delete("sam@example.net");
  await accounts.administration.domains.remove("example.net");
  await aliases.create("help@example.org", ["boss@example.org"]);

  const { notes } = await restore("sam@example.net", { preview: true });
  expect(notes.join(" ")).toMatch(
    /ordinary user.*becomes a local domain.*again: shop@.*help@example.org leads to others/,
  );
  expect(await accounts.find("sam@example.net")).toBeNull();

  const stop = new AbortController();
  const onProgress = ({ restored }) => restored > 0 && stop.abort();
  await expect(restore("sam@example.net", {}, { signal: stop.signal, onProgress })).rejects.toThrow("aborted");
  expect(await restore("sam@example.net")).toMatchObject({ situation: "deleted", restored: 30 });

  const { id } = await accounts.logIn("sam@example.net", PASSWORD, { protocol: "imap", address: "127.0.0.1" });
  expect(await state(store.account(id))).toEqual(original);
  expect(await users.get("sam@example.net")).toMatchObject({ displayName: "Sam Roe", administrator: false });
  expect(await aliases.list()).toMatchObject([
    { address: "help@example.org", targets: ["boss@example.org"] },
    { address: "shop@example.net", targets: ["sam@example.net"] },
    { address: "till@example.org", targets: ["sam+till@example.net"] },
  ]);
  expect(await database.query("SELECT email_id FROM snoozes WHERE account_id = $1", [id])).toEqual([
    { email_id: (await entriesIn(store.account(id), "INBOX"))[4].emailId },
  ]);
  expect(await restore("sam@example.net")).toMatchObject({ situation: "same", restored: 0 });
});

test("a damaged backup, an unknown account, a full one and a second restore at once are refused", async () => {
  const lee = await addUser("lee@example.org");
  const [{ mailboxId }] = await deliver(lee, note("one"), note("two"));
  await backUp();
  await lee.expunge(mailboxId, "all");
  const cut = join(folder, "cut.backup");
  writeFileSync(cut, readFileSync(path).subarray(0, -20));
  await expect(restore("lee", {}, {}, cut)).rejects.toThrow("damaged or cut short");
  // Postgres refuses this row before the checksum is reached.
  const plain = gunzipSync(readFileSync(path));
  writeFileSync(
    cut,
    gzipSync(plain.fill(0xff, plain.indexOf("lee@example.org"), plain.indexOf("lee@example.org") + 1)),
  );
  await expect(restore("lee", {}, {}, cut)).rejects.toThrow("damaged or cut short");
  await expect(restore("le@example.org")).rejects.toThrow("It has lee@example.org");
  await lee.setLimits({ storage: null, messages: 1 });
  await expect(restore("lee")).rejects.toThrow("lee@example.org is full");
  expect(await subjects(lee)).toEqual({});

  await lee.setLimits({ storage: null, messages: null });
  await Promise.allSettled([restore("lee"), restore("lee")]);
  expect(await subjects(lee)).toEqual({ INBOX: ["one", "two"] });
});

test("an account of Postern 0.1.0 comes into today's schema", async () => {
  const fixture = new URL("../../../../e2e/transfer/backups/0.1.0.backup", import.meta.url).pathname;
  const heir = await addUser("heir@example.org");
  const { restored } = await restore("sam@example.org", { into: "heir@example.org" }, {}, fixture);
  expect(restored).toBeGreaterThan(0);
  expect((await heir.quota()).used.messages).toBe(restored);
});

test("what a killed restore has left is dropped", async () => {
  await database.query("CREATE SCHEMA postern_restore_7 CREATE TABLE emails (id int)");
  await dropAbandonedStaging(database);
  expect(await stagingSchemas()).toEqual([]);
});

test("a restore and recovery agree on which uploads are moves", async () => {
  const sol = await addUser("sol@example.org");
  const [{ mailboxId: inbox }] = await deliver(sol, note("moved"), note("sent twice"));
  await backUp();
  const Received = "from lists.example.com by mail.example.org; Mon, 2 Mar 2026 10:05:00 +0000";
  const uploads = [note("moved", { "X-TUID": "a1b2" }), note("sent twice", { Received })];
  await sol.append(
    await idOf(sol, "Archive"),
    uploads.map((content) => ({ content })),
  );
  await sol.expunge(inbox, "all");
  expect(await store.recovery(sol.id).list({}, { offset: 0, limit: 9 })).toMatchObject({ total: 1 });
  expect(await restore("sol@example.org")).toMatchObject({ restored: 1 });
  expect(await subjects(sol)).toEqual({ INBOX: ["sent twice"], Archive: ["moved", "sent twice"] });
});
