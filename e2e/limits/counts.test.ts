import { expect, test } from "vitest";
import { readTnef } from "../../server/mime/unwrap/outlook/tnef.ts";
import { MAX_UID } from "../../server/store/entries/uid-ranges.ts";
import { deliver, mail } from "../../server/store/test-support/mail.ts";
import { ScratchFile, UnpackBudget } from "../../server/transfer/files/unpacking.ts";
import { receive } from "../../server/transfer/files/upload.ts";
import { createWebmail } from "../../server/webmail/webmail.ts";
import { useProtocols } from "../test-support/protocols.ts";

const t = await useProtocols();
const password = "flowerpot";
const numbered = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const refused = (work, code = "limit") => expect(work).rejects.toMatchObject({ code });
let made = 0;

async function newUser() {
  const account = await t.accounts.create({ address: `kim${++made}@example.org`, password });
  return { account, mail: t.store.account(account.id), web: createWebmail(t).account(account.id) };
}

/** Copies one of the account's rows until the table has `total` of them. `changes` is SQL in terms of `n`. */
async function fill(table, account, total, changes) {
  await t.database.query(
    `INSERT INTO ${table}
     SELECT copy.*
     FROM (SELECT ${table} AS one FROM ${table} WHERE account_id = $1 LIMIT 1) AS sample,
       generate_series(1000001, 1000000 + $2::int - (SELECT count(*)::int FROM ${table} WHERE account_id = $1)) AS n,
       jsonb_populate_record(one, jsonb_build_object(${changes})) AS copy`,
    [account.id, total],
  );
}

const confirmed = ({ account }) => ({ account, password, origin: { protocol: "web", address: "127.0.0.1" } });

test.each([
  ["mailboxes", 10_000, "'id', n, 'name', n, 'role', null", ({ mail }, name) => mail.createMailbox(name)],
  ["subscriptions", 20_000, "'name', n", ({ mail }, name) => mail.setSubscribed(name, true)],
  ["labels", 500, "'keyword', n, 'name', n", ({ web }, name) => web.createLabel(name)],
  ["saved_searches", 200, "'id', n", ({ web }, name) => web.saveSearch(name, "a")],
  [
    "sender_preferences",
    20_000,
    "'address', n",
    ({ web }, name) => web.setSenderPreferences(`${name}@b.example`, { format: "text" }),
  ],
  [
    "app_passwords",
    50,
    "'id', n, 'name', n",
    (user, name) => t.accounts.security.createAppPassword(confirmed(user), name),
  ],
])("an account's %s end at %d", async (table, most, changes, add) => {
  const user = await newUser();
  await add(user, "first");
  await fill(table, user.account, most - 1, changes);
  await add(user, "last");
  await refused(add(user, "more"));
  const copies = { mailboxes: "id > 1000000" }[table] ?? "true";
  await t.database.query(`DELETE FROM ${table} WHERE account_id = $1 AND ${copies}`, [user.account.id]);
});

test("an account's annotations end at 100,000, and at 128 MiB", async () => {
  const { account, mail } = await newUser();
  const add = (name) => mail.setAnnotations(null, new Map([[`/private/${name}`, Buffer.from("x")]]));
  const sql = (text) => t.database.query(text, [account.id]);
  // These copies are cheap, because Postgres copies a large value in its compressed form.
  const keep = (count) =>
    sql(`INSERT INTO annotations (account_id, mailbox_id, user_id, name, modseq, value)
      SELECT $1, 0, 1000000 + n, name, modseq, value FROM annotations, generate_series(2, ${count}) AS n WHERE account_id = $1`);
  await add("first");
  await sql("UPDATE annotations SET value = convert_to(repeat('x', 1024 * 1024), 'UTF8') WHERE account_id = $1");
  await keep(128);
  await refused(add("more"));
  await sql("DELETE FROM annotations WHERE account_id = $1");
  await add("first");
  await keep(100_000);
  await refused(add("more"));
  await sql("DELETE FROM annotations WHERE account_id = $1");
});

test("the source page shows a mebibyte", async () => {
  const user = await newUser();
  const [{ emailId }] = await deliver(user.mail, mail({ body: `${"x".repeat(998)}\r\n`.repeat(1100) }));
  const { text, truncated } = await (await user.web.open(String(emailId))).source();
  expect([text.length, truncated]).toEqual([2 ** 20, true]);
});

test("the 101st web session ends the oldest", async () => {
  const { account } = await newUser();
  const { token } = await t.accounts.sessions.create(account);
  await fill("web_sessions", account, 100, "'token_hash', n::text, 'seen_at', '9999-01-01'");
  await t.accounts.sessions.create(account);
  expect(await t.accounts.sessions.find(token)).toBeNull();
});

test("an alias and a forwarding have only so many targets", async () => {
  const { account } = await newUser();
  const targets = (count) => numbered(count, (n) => `a${n}@example.net`);
  await refused(t.accounts.administration.aliases.create("all@example.org", targets(101)));
  await refused(t.accounts.setForwarding(account, { targets: targets(11), keepCopy: true }));
});

test("a mailbox has only so many grants and UIDs", async () => {
  const client = await t.logIn("imap");
  const { account } = client;
  const set = (values) => t.database.query(`UPDATE mailboxes SET ${values} WHERE account_id = $1`, [account.id]);
  const grants = JSON.stringify(Object.fromEntries(numbered(500, (n) => [1_000_000 + n, "lr"])));
  await set(`grants = '${grants}', uid_next = ${MAX_UID}`);
  await client.play`
    > SETACL INBOX anyone lr
    NO [LIMIT]`;
  await refused(deliver(account, mail()));
  await set("grants = '{}', uid_next = 1");
});

test("an import has only so many files, and its list only so many values", async () => {
  const allowance = new UnpackBudget(0);
  expect(() => {
    for (;;) allowance.spendFile("a/".repeat(500));
  }).toThrow(/more than 1,000,000 files/);
  const scratch = new ScratchFile();
  await refused(receive({ name: null, body: [Buffer.from(`[${"{},".repeat(10_000_000)}{}]\n`)] }, scratch), "invalid");
  await scratch.dispose();
});

test("a winmail.dat of empty fields is given up on", () => {
  const stream = Buffer.alloc(6 + 11 * 1_000_000);
  stream.writeUInt32LE(0x223e9f78);
  expect(readTnef(stream)).toMatchObject({ files: [], intact: false });
});
