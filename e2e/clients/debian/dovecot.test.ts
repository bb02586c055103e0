import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { openTestStore } from "../../../server/store/test-support/store.ts";
import { exportToPath } from "../../../server/transfer/export/to-disk.ts";
import { beginImport, importPath } from "../../../server/transfer/import/import.ts";
import { openRemote } from "../../../server/transfer/remote/source.ts";
import { contents, crlf, note, subjects } from "../../../server/transfer/test-support/fixture.ts";
import { urlOf } from "../../test-support/database-url.ts";
import { Postern } from "../../test-support/postern.ts";
import { DOVECOT_PASSWORD, startDovecot } from "./dovecot.ts";

const [dovecot, opened] = await Promise.all([startDovecot(), openTestStore({ background: false })]);
const postern = new Postern({ env: { DATABASE_URL: urlOf(opened.database), POSTERN_LOG_LEVEL: "debug" } });
afterAll(() => Promise.all([dovecot.stop(), opened.close().finally(() => postern.folder.remove())]));

const DATE = "2018-06-09T07:30:00.000Z";
const loopback = { addresses: async () => ["127.0.0.1"] };
const remote = (user, more) => ({
  host: "localhost",
  port: dovecot.port,
  security: "starttls",
  user,
  password: DOVECOT_PASSWORD,
  ...more,
});

/** Returns the report, and which bodies were fetched. */
async function importFrom(user, account, options = {}) {
  const { name, source } = await openRemote(loopback, remote(user), "any");
  const bodies = [];
  async function* watched(reading) {
    for await (const found of source(reading)) {
      if (found.body?.size) bodies.push(found.where);
      yield found;
    }
  }
  return { ...(await (await beginImport(opened, account.id, name, options))(watched)), bodies };
}

async function fill(user, messages) {
  const client = await dovecot.client(user);
  for (const [path, text, flags = []] of messages) {
    if (path !== "INBOX") await client.mailboxCreate(path);
    await client.append(path, crlf(text), flags, new Date(DATE));
  }
  await client.logout();
}

test("the command copies folders, flags and dates over verified TLS, and keeps no password", async () => {
  await fill("ada", [
    ["INBOX", note("a"), ["\\Seen", "\\Flagged", "$Forwarded", "todo"]],
    ["INBOX", note("b")],
    ["Outgoing", note("c"), ["\\Seen"]],
    ["Køkken.R&D", note("d"), ["\\Answered", "\\Draft"]],
  ]);
  const account = await opened.addAccount("ada@example.org");
  const outcome = await postern.run(
    ["import", "ada@example.org", `imaps://ada@localhost:${dovecot.securePort}`, "--password-stdin"],
    {
      input: `${DOVECOT_PASSWORD}\n`,
      env: { NODE_EXTRA_CA_CERTS: dovecot.certificateFile },
    },
  );
  expect(outcome).toMatchObject({ status: 0, stdout: "Imported 4 messages.\n" });
  const all = await contents(account);
  expect(subjects(all)).toEqual({ INBOX: ["a", "b"], Sent: ["c"], "Køkken/R&D": ["d"] });
  expect(all.INBOX[0]).toEqual({ text: crlf(note("a")), flags: "seen flagged $Forwarded todo", date: DATE });
  expect(JSON.stringify([outcome, await opened.database.query("SELECT * FROM imports")])).not.toContain(
    DOVECOT_PASSWORD,
  );

  const client = await dovecot.client("ada");
  expect(await client.status("INBOX", { unseen: true })).toMatchObject({ unseen: 1 });
  await client.logout();
  // Dovecot's own files hold the same mail.
  const fromFiles = await opened.addAccount();
  expect(await importPath(opened, fromFiles.id, join(dovecot.mail, "ada"))).toMatchObject({ added: 4, problems: [] });
  const undated = (messages) => messages.map(({ text, flags }) => [text, flags]);
  expect(undated((await contents(fromFiles)).INBOX)).toEqual(undated(all.INBOX));
});

test("a second run fetches only what is new, and keeps a true duplicate", async () => {
  const large = note("large", "Content-Type: application/pdf\n", `${"x".repeat(75)}\n`.repeat(60_000));
  await fill("kim", [
    ["INBOX", note("twin")],
    ["INBOX", large],
  ]);
  const account = await opened.addAccount();
  expect(await importFrom("kim", account, { maxMessageSize: 1 << 20 })).toMatchObject({
    added: 1,
    problems: [{ where: "INBOX, UID 2" }],
  });
  await fill("kim", [["INBOX", note("twin")]]);
  expect(await importFrom("kim", account)).toMatchObject({
    added: 2,
    present: 1,
    bodies: ["INBOX, UID 2", "INBOX, UID 3"],
  });
  expect(await importFrom("kim", account)).toMatchObject({ added: 0, present: 3, bodies: [] });
  expect((await contents(account)).INBOX[1].text === crlf(large)).toBe(true);
});

test("Dovecot reads an exported Maildir as it was", async () => {
  const [account, copy] = [await opened.addAccount(), await opened.addAccount()];
  const { id } = await account.createMailbox("Køkken/Grød", { subscribe: true });
  await account.append(id, [
    { content: Buffer.from(note("late")), flags: 7, keywords: ["todo"], receivedAt: 1_700_000_000_000 },
    { content: Buffer.from(note("early")), receivedAt: 1_600_000_000_000 },
  ]);
  await exportToPath(account, join(dovecot.mail, "sam"), { format: "maildir" });
  dovecot.own();
  await importFrom("sam", copy);
  expect(await contents(copy)).toEqual(await contents(account));
});

test("a wrong password and an unknown certificate are told apart", async () => {
  await expect(openRemote(loopback, remote("ada", { password: "wrong" }), "any")).rejects.toThrow(
    "refused the user name or the password",
  );
  await expect(
    openRemote(loopback, remote("ada", { security: "tls", port: dovecot.securePort }), "any"),
  ).rejects.toThrow("is not trusted");
  await expect(openRemote(loopback, remote("ada", { security: "tls" }), "any")).rejects.toThrow(
    "does not offer that encryption",
  );
});
