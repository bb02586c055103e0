import { expect, onTestFinished, test } from "vitest";
import { silentLog } from "../logging/logger.ts";
import { createStore } from "../store/store.ts";
import { deliver, mail } from "../store/test-support/mail.ts";
import { useImap } from "./test-support/fixture.ts";

const t = useImap();

test("a message expunged elsewhere keeps its number and content until the client can be told", async () => {
  await t.select(3);
  await t.session("SELECT INBOX", "STORE 1 +FLAGS (\\Deleted)", "EXPUNGE");
  await t.client.play`
    > FETCH 1 (UID BODY[]<0.4>)
    * 1 FETCH (UID 1 BODY[]<0> {4}⏎From)
    OK
    > STORE 1:2 +FLAGS (\Seen)
    * 2 FETCH (FLAGS (\Seen))
    * 1 FETCH (FLAGS (\Deleted \Seen))
    OK [EXPUNGEISSUED]
    > SEARCH BODY pot
    * SEARCH 1 2 3
    OK
    > SORT (DATE) UTF-8 ALL
    * SORT 1 2 3
    OK
    > THREAD ORDEREDSUBJECT UTF-8 ALL
    * THREAD (1 (2)(3))
    OK
    > UID SEARCH 2
    * SEARCH 2
    OK
    > FETCH 1 ODD
    BAD
    > COPY 1:2 Archive
    * 1 EXPUNGE
    NO [EXPUNGEISSUED]
    > STATUS Archive (MESSAGES)
    * STATUS Archive (MESSAGES 0)
    OK`;
});

test("STORE changes a message expunged elsewhere for that session alone, unless it is conditional", async () => {
  await t.select(2);
  const other = await t.session("SELECT INBOX");
  await t.session("SELECT INBOX", "MOVE 1 Trash");
  expect(await t.client.run("STORE 1 +FLAGS (\\Seen one two)")).toContain("* 1 FETCH (FLAGS (\\Seen one two))");
  await t.client.play`
    > STORE 1 -FLAGS.SILENT (ONE)
    OK [EXPUNGEISSUED]
    > FETCH 1 FLAGS
    * 1 FETCH (FLAGS (\Seen two))
    OK
    > SEARCH KEYWORD two
    * SEARCH 1
    OK`;
  expect((await t.client.run("STORE 1 (UNCHANGEDSINCE 999) FLAGS (\\Flagged)")).join()).not.toContain("FETCH");
  await other.play`
    > FETCH 1 FLAGS
    * 1 FETCH (FLAGS ())
    OK
    > STATUS Trash (UNSEEN)
    * STATUS Trash (UNSEEN 1)
    * 1 EXPUNGE
    OK`;
});

test("content that has been collected since is reported as expunged", async () => {
  await t.select(2);
  await t.session("SELECT INBOX", "STORE 1 +FLAGS (\\Deleted)", "CLOSE");
  await t.database.query("UPDATE expunged_entries SET at = now() - interval '15 days'");
  await t.store.tidy();
  await t.client.play`
    > FETCH 1:2 BODY.PEEK[]<0.4>
    * 2 FETCH (BODY[]<0> {4}⏎From)
    NO [EXPUNGEISSUED]`;
});

test("a held expunge keeps HIGHESTMODSEQ below it", async () => {
  await t.select(2);
  const client = await t.session("ENABLE QRESYNC", "SELECT INBOX");
  const start = await t.modSeq();
  await t.client.run("MOVE 1 Trash");
  await client.play`
    > STORE 2 +FLAGS (\Seen)
    * 2 FETCH (UID 2 FLAGS (\Seen) MODSEQ (${start + 2}))
    * OK [HIGHESTMODSEQ ${start}]
    OK
    > NOOP
    * VANISHED 1
    * OK [HIGHESTMODSEQ ${start + 2}]
    OK`;
});

test("concurrent flag changes all survive", async () => {
  await t.select(1);
  const clients = await Promise.all([1, 2, 3, 4].map(() => t.session("SELECT INBOX")));
  await Promise.all(clients.map((client, at) => client.run(`STORE 1 +FLAGS.SILENT (k${at})`)));
  expect((await t.client.run("NOOP")).at(-1)).toBe("* 1 FETCH (FLAGS (k0 k1 k2 k3))");
});

test(".SILENT does not hide another session's change", async () => {
  await t.select(1);
  await t.session("SELECT INBOX", "STORE 1 +FLAGS (\\Flagged)");
  await t.client.play`
    > STORE 1 +FLAGS.SILENT (\Seen)
    * 1 FETCH (FLAGS (\Flagged \Seen))
    OK`;
});

test("a message is \\Recent in exactly one session", async () => {
  const clients = await Promise.all([1, 2, 3].map(() => t.session("SELECT INBOX")));
  await deliver(t.account, mail());
  const answers = await Promise.all(clients.map(async (client) => (await client.run("SEARCH RECENT")).at(-1)));
  expect(answers.sort()).toEqual(["* SEARCH", "* SEARCH", "* SEARCH 1"]);
});

test("IDLE reports each kind of change as it happens", async () => {
  await t.select(1);
  await t.client.play`
    > IDLE
    + Idling`;
  await deliver(t.account, mail());
  await t.client.play`
    * 2 EXISTS
    * 1 RECENT`;
  const other = await t.session("SELECT INBOX", "STORE 1 +FLAGS (\\Deleted)");
  await t.client.play`* 1 FETCH (FLAGS (\Deleted))`;
  await other.run("EXPUNGE");
  await t.client.play`
    * 1 EXPUNGE
    >> done
    OK
    > IDLE
    + Idling
    >> b NOOP
    BAD`;
});

test("a session follows its mailbox through a rename, and ends when another deletes it", async () => {
  const client = await t.session("APPEND Archive (\\Seen) {3+}\r\nHi!", "SELECT Archive");
  await t.client.run("RENAME Archive Attic");
  await client.run("STORE 1 +FLAGS (\\Flagged)");
  await t.client.run("DELETE Attic");
  await client.play`
    > FETCH 1 BODY[]
    * 1 FETCH (BODY[] {3}⏎Hi!)
    OK
    > NOOP
    * 1 EXPUNGE
    * 0 RECENT
    OK`;
  await client.play`* BYE`;
});

test("a session that deletes its own mailbox goes on", async () => {
  await (await t.session("SELECT Archive")).play`
    > DELETE Archive
    * OK [CLOSED]
    OK
    > NOOP
    OK`;
});

test("changes made on another node are found without a notification", async () => {
  await t.select(2);
  const store = createStore({ database: t.database, log: silentLog });
  onTestFinished(() => store.close());
  await t.sessionWith({ server: t.serve({ store }) }, "SELECT INBOX", "STORE 2 +FLAGS (\\Seen)", "MOVE 1 Trash");
  await t.client.play`
    > NOOP
    * 1 EXPUNGE
    * 1 FETCH (FLAGS (\Seen))
    OK`;
});

test("a second account reaches nothing of the first", async () => {
  await t.select([mail({ Subject: "Secret", "Message-ID": "<s@example.com>" }), mail({ Subject: "Secret" })]);
  for (const command of ["CREATE Secret", "SUBSCRIBE Secret", "STORE 1:2 +FLAGS (Secret \\Deleted)", "COPY 1 Secret"]) {
    await t.client.run(command);
  }
  const before = [await t.modSeq(), await t.account.mailboxes(), await t.account.subscriptions()];
  const other = await t.addUser();
  await deliver(other.account, mail({ References: "<s@example.com>" }));
  const client = await t.sessionWith(other, "ENABLE QRESYNC", "SELECT INBOX");
  const names = ["Secret", `../${t.address}/INBOX`, `#user/${t.address}/INBOX`, `~${t.address}`, "' OR 1=1 --"];
  const byName = ["STATUS ? (MESSAGES)", "DELETE ?", "RENAME ? Mine", "COPY 1 ?", "MOVE 1 ?", "APPEND ? {1+}\r\nx"];
  for (const name of names) {
    for (const command of [...byName, "SELECT ?", "EXAMINE ?"]) {
      client.write(`a ${command.replace("?", `"${name}"`)}\r\n`);
      expect((await client.answer()).at(-1), command).toMatch(/^a NO \[(NONEXISTENT|TRYCREATE)\]/);
    }
    await client.run("SELECT INBOX");
  }
  const heard = [];
  for (const command of [
    ...['LIST "" * RETURN (STATUS (MESSAGES))', 'LSUB "" *', 'XLIST "" *', 'LIST (SUBSCRIBED) "" *'],
    `SELECT INBOX (QRESYNC (${await t.uidValidity("INBOX")} 1))`,
    ...["UID FETCH 1:99 (FLAGS ENVELOPE BODY[] BINARY[])", "UID SEARCH TEXT secret", "UID THREAD REFERENCES UTF-8 ALL"],
    ...["UID SORT (SUBJECT) UTF-8 ALL", "UID COPY 2 Sent", "UID MOVE 2 Sent", "UID STORE 1:99 FLAGS (\\Deleted)"],
    ...["UID EXPUNGE 1:99", "UNSUBSCRIBE Secret", "CREATE Secret", "RENAME INBOX Old", "DELETE Secret", "CLOSE"],
  ]) {
    heard.push(...(await client.run(command)));
  }
  expect(heard.join()).not.toMatch(/Secret|UID 2|MESSAGES 2/);
  expect(heard).toEqual(expect.arrayContaining(["* SEARCH", "* THREAD (1)", "* SORT 1"]));
  expect([await t.modSeq(), await t.account.mailboxes(), await t.account.subscriptions()]).toEqual(before);
});
