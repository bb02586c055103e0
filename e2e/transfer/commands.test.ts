import { once } from "node:events";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { openTestStore } from "../../server/store/test-support/store.ts";
import { contents, fileOf, folderOf, mboxOf, note } from "../../server/transfer/test-support/fixture.ts";
import { msgOf, pstOf } from "../../server/transfer/test-support/outlook.ts";
import { urlOf } from "../test-support/database-url.ts";
import { Postern } from "../test-support/postern.ts";

// The commands run without a server. The store in this process is used to observe what they do.
const { database, addAccount, close } = await openTestStore({ background: false });
const postern = new Postern({ env: { DATABASE_URL: urlOf(database), POSTERN_LOG_LEVEL: "error" } });
afterAll(() => close().finally(() => postern.folder.remove()));

test("an import that is killed goes on where it was", async () => {
  const account = await addAccount("killed@example.org");
  const subjects = Array.from({ length: 2500 }, (_, at) => (at % 300 === 0 ? "twin" : String(at)));
  const path = fileOf("Inbox", mboxOf(...subjects.map((subject) => note(subject))));
  const first = postern.launch(["import", "killed@example.org", path]);
  const [progress] = await once(first.child.stderr, "data");
  await first.stop("SIGKILL");
  expect(progress).toMatch(/^\d+%: [\d,]+ messages?/);

  // The write waits for a commit that the killed process may have sent.
  await account.write(async () => {});
  const { total } = await account.findMailbox("INBOX");
  expect(await database.query("SELECT (progress->'added')::int AS added FROM imports")).toEqual([{ added: total }]);
  const second = await postern.run(["import", "killed@example.org", path]);
  expect(second).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(` ${total.toLocaleString("en")} (was|were) already there`),
  });
  const entries = (await account.index((await account.findMailbox("INBOX")).id)).entries();
  const summaries = await account.summaries(entries.map(({ emailId }) => emailId));
  expect(entries.map(({ emailId }) => summaries.get(emailId).subject)).toEqual(subjects);
});

test("what is left out is told, and an export comes back the same", async () => {
  const [pat, kim] = [await addAccount("pat@example.org"), await addAccount("kim@example.org")];
  expect(
    await postern.run(["import", "pat@example.org", fileOf("Büro.mbox", mboxOf(note("a"), "junk\n"))]),
  ).toMatchObject({
    status: 2,
    stdout: "Imported 1 message. 1 could not be imported.\n",
    stderr: expect.stringContaining("Not imported: Büro.mbox, message 2 (line 7): It has no mail header.\n"),
  });
  const path = join(folderOf(), "Maildir");
  expect(await postern.run(["export", "pat@example.org", path, "--format", "maildir"])).toMatchObject({
    status: 0,
    stdout: `Exported 1 message in 7 mailboxes to ${path}.\n`,
  });
  expect(await postern.run(["import", "kim@example.org", path])).toMatchObject({ status: 0 });
  expect(await contents(kim)).toEqual(await contents(pat));
});

test("Outlook's files import, and a message that lacks a part ends the command with 2", async () => {
  await addAccount("outlook@example.org");
  const folders = [
    { displayName: "Inbox", items: [{ subject: "Whole" }, { subject: "Plan", headerOnly: 1 }] },
    { displayName: "Contacts", containerClass: "IPF.Contact", items: [{ messageClass: "IPM.Contact" }] },
  ];
  const path = folderOf({ "backup.pst": pstOf(folders), "saved.msg": msgOf({ subject: "Saved" }) });
  expect(await postern.run(["import", "outlook@example.org", path])).toMatchObject({
    status: 2,
    stdout: "Imported 3 messages. 1 is incomplete. 1 Outlook item is not mail, and was left out.\n",
    stderr: expect.stringContaining("Incomplete: backup.pst/Inbox, message 2 (“Plan”): It lacks its body"),
  });
});

test("a password in the URL is refused, and not repeated", async () => {
  const { status, stderr } = await postern.run([
    "import",
    "pat@example.org",
    "imap://pat:hunter2@localhost",
    "--password-stdin",
  ]);
  expect([status, stderr]).toEqual([1, "postern: Write imaps://USER@HOST[:PORT], without a password or a path.\n"]);
});
