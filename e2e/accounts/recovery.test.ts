import { afterAll, expect, test } from "vitest";
import { createDatabase } from "../../db/test-support/database.ts";
import { LineClient } from "../../server/net/test-support/line-client.ts";
import { Imap } from "../faults/test-support/imap.ts";
import { urlOf } from "../test-support/database-url.ts";
import { startPostern } from "../test-support/postern.ts";

const { database, drop } = await createDatabase();
const postern = await startPostern({
  env: { DATABASE_URL: urlOf(database), POSTERN_WEBMAIL: "off", POSTERN_RECOVERY_DAYS: "30" },
});
afterAll(() => postern.close().finally(drop));

/** What the command printed, after its status if that is not 0. It is not given the server's setting. */
async function say(command: string) {
  const env = { POSTERN_RECOVERY_DAYS: "", POSTERN_LOG_LEVEL: "error" };
  const { status, stdout, stderr } = await postern.run(command.split(" "), { env });
  return `${status === 0 ? "" : `${status} `}${stdout}${stderr}`.trimEnd();
}

const letter = (subject: string) => `From: ada@example.net\r\nSubject: ${subject}\r\n\r\nGr\u00fc\u00dfe\r\n`;
const literal = (subject: string) => `{${letter(subject).length}+}\r\n${letter(subject)}`;

test("mail that went in any way comes back once, live in an open session, or is erased", async () => {
  const pat = await postern.addUser("pat@example.org");
  const imap = await new Imap(postern.ports.imap).logIn(pat);
  const hostile = "=?utf-8?q?secret=1B[2J?=";
  for (const command of [
    `APPEND INBOX ${["expunged", "closed", "collected", "moved", "copied", "replaced"].map(literal).join(" ")}`,
    "CREATE Clients/Acme",
    `APPEND Clients/Acme (\\Flagged Urgent) ${literal("in a deleted mailbox")}`,
    `APPEND Clients ${literal(hostile)}`,
    "DELETE Clients/Acme",
    "DELETE Clients",
    "SELECT INBOX",
    "UID MOVE 4 Archive",
    "UID COPY 5 Archive",
    `UID REPLACE 6 Archive ${literal("replacement")}`,
    "UID STORE 1,5 +FLAGS (\\Deleted)",
    "EXPUNGE",
    "UID STORE 2 +FLAGS (\\Deleted)",
    "CLOSE",
  ]) {
    await imap.run(command);
  }
  const pop3 = LineClient.to(postern.ports.pop3);
  pop3.write(`USER ${pat.address}\r\nPASS ${pat.password}\r\nDELE 1\r\nQUIT\r\n`);
  while ((await pop3.line()) !== null);
  await imap.select("INBOX");

  const listing = await say("user recover pat --list");
  expect(listing).toMatch(/^5 messages and 2 mailboxes would come back/m);
  expect(listing).toMatch(/Clients +ada@example.net +secret/);
  expect(listing).not.toContain("\x1b");
  expect(await say("user erase pat --text=")).toBe("1 postern: --text cannot be empty.");
  expect(await say("user erase pat --text secret")).toMatch(/^1 postern: This erases 1 message of pat@example.org/);
  expect(await say("user erase pat --text secret --yes")).toBe("Erased 1 message of pat@example.org.");

  expect(await say("user recover pat@example.org")).toMatch(/^Brought back 4 messages and 2 mailboxes/);
  expect(await imap.run("NOOP")).toContain("* 3 EXISTS");
  const subjects = ["expunged", "closed", "collected"];
  expect(await imap.read(1)).toEqual(subjects.map((subject, at) => ({ uid: 7 + at, flags: [], raw: letter(subject) })));
  await imap.select("Clients/Acme");
  expect(await imap.read(1)).toEqual([{ uid: 1, flags: ["\\Flagged", "Urgent"], raw: letter("in a deleted mailbox") }]);
  imap.close();
  expect(await say("user recover pat")).toBe(
    "pat@example.org has no mail to bring back. Deleted mail is kept for 30 days.",
  );
  expect(await say("user auto-empty pat --trash 7")).toBe("Trash  after 7 days\nJunk   never (the site's default)");

  const audited = await database.query(
    "SELECT action, details::text FROM audit_log WHERE action ~ '^mail' ORDER BY id",
  );
  const actions = ["mail.list-deleted", "mail.erase", "mail.recover", "mail.auto-empty"];
  expect(audited.map(({ action }) => action)).toEqual(actions);
  expect(JSON.stringify(audited)).not.toContain("secret");

  const again = await new Imap(postern.ports.imap).logIn(pat);
  await again.run("DELETE Clients/Acme");
  again.close();
  const kept = "SELECT FROM expunged_entries UNION ALL SELECT FROM deleted_mailboxes UNION ALL SELECT FROM auto_empty";
  expect((await database.query(kept)).length).toBeGreaterThan(3);
  await say("user delete pat --yes");
  expect(await database.query(kept)).toEqual([]);
}, 300_000);
