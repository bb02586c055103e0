/** Habits of real clients, each of which has broken some server. */
import { expect, onTestFinished, test } from "vitest";
import { deliver } from "../../e2e/test-support/smtp.ts";
import { createDeliverer } from "../inbound/deliver.ts";
import { silentLog as log } from "../logging/logger.ts";
import { Listener } from "../net/listener.ts";
import { createSmtpServer } from "../smtp/server.ts";
import { mail } from "../store/test-support/mail.ts";
import { literal, sent } from "./test-support/client.ts";
import { PASSWORD, useImap } from "./test-support/fixture.ts";
import { PLAIN } from "./test-support/messages.ts";

const t = useImap();

test.each(["4", " 4", "04"])('iOS writes the day as "%s", and reads only two digits', async (day) => {
  await t.client.run(`APPEND "Sent" (\\Seen) "${day}-Mar-2025 09:15:00 +0000" {172+}\r\n`, PLAIN);
  await (await t.session("SELECT Sent")).play`
    > FETCH 1 (INTERNALDATE)
    * 1 FETCH (INTERNALDATE "04-Mar-2025 09:15:00 +0000")
    OK`;
});

test("Apple Mail needs its own field list echoed, and Thunderbird the UID first", async () => {
  await t.select([PLAIN]);
  await t.client.play`
    > UID FETCH 1 (BODY.PEEK[HEADER.FIELDS (subject x-priority from)])
    * 1 FETCH (UID 1 BODY[HEADER.FIELDS (subject x-priority from)] {55}⏎From: Ada Lind <ada@example.com>⏎Subject: Shed key⏎⏎)
    OK
    > FETCH 1 (FLAGS UID)
    * 1 FETCH (UID 1 FLAGS ())
    OK`;
});

test("macOS Mail looks for special uses in a plain LIST, and Outlook in XLIST", async () => {
  const special = ["Archive", "Drafts", "Junk", "Sent", "Trash"].map(
    (name) => `* LIST (\\HasNoChildren \\${name}) "/" ${name}`,
  );
  const all = ['* LIST (\\HasNoChildren) "/" INBOX', ...special];
  expect(await t.client.run('LIST "" "*"')).toEqual(all);
  expect(await t.client.run('LIST "" "*" RETURN (SPECIAL-USE)')).toEqual(all);
  expect(await t.client.run('LIST (SPECIAL-USE) "" "*"')).toEqual(special);
  expect(await t.client.run('XLIST "" "*"')).toEqual([
    '* XLIST (\\HasNoChildren \\Inbox) "/" INBOX',
    ...special.map((line) => line.replace("LIST", "XLIST").replace("\\Junk", "\\Spam")),
  ]);
});

test("Outlook wants XLIST advertised, and gets no mail if UIDONLY is", async () => {
  const names = (await t.client.run("CAPABILITY"))[0].split(" ");
  expect(names).toContain("XLIST");
  expect(names).not.toContain("UIDONLY");
});

test("Thunderbird lists subscriptions in namespaces that do not exist", async () => {
  await t.client.play`
    > CREATE Work/Plans
    OK [MAILBOXID (…)]
    > SUBSCRIBE Work/Plans
    OK
    > LIST (SUBSCRIBED) "" "*" RETURN (SPECIAL-USE)
    …
    * LIST (\HasNoChildren \Subscribed) "/" Work/Plans
    OK
    > LIST (SUBSCRIBED) "" "#user/*"
    OK`;
});

test("imapsync opens the accented mailbox that it created", async () => {
  for (const command of ['CREATE "K&APg-kken/Gr&APg-d: ny"', 'SELECT "K&APg-kken/Gr&APg-d: ny"', 'CREATE "R&-D"']) {
    await t.client.run(command);
  }
  const names = async (client) => (await client.run('LIST "" "*"')).map((line) => line.split('"/" ')[1]);
  expect(await names(t.client)).toEqual(expect.arrayContaining(['"K&APg-kken/Gr&APg-d: ny"', "R&-D"]));
  const utf8 = Buffer.from('"Køkken/Grød: ny"').toString("latin1");
  expect(await names(await t.session("ENABLE IMAP4rev2"))).toEqual(expect.arrayContaining([utf8, "R&D"]));
  expect(await t.account.findMailbox("Køkken/Grød: ny")).not.toBeNull();
});

test("eM Client expects to see and find its sent message at once", async () => {
  await (await t.session("SELECT Sent")).play`
    > APPEND Sent (\Seen) ${literal(PLAIN)}
    * 1 EXISTS
    * 1 RECENT
    OK [APPENDUID ${await t.uidValidity("Sent")} 1]
    > UID SEARCH HEADER "Message-Id" "<p1@example.com>"
    * SEARCH 1
    OK`;
});

test("another session's expunge never renumbers a FETCH", async () => {
  await t.select(3);
  await t.session("SELECT INBOX", "STORE 1 +FLAGS.SILENT (\\Deleted)", "EXPUNGE");
  await t.client.play`
    > FETCH 2 (UID)
    * 2 FETCH (UID 2)
    OK
    > NOOP
    * 1 EXPUNGE
    OK
    > FETCH 2 (UID)
    * 2 FETCH (UID 3)
    OK`;
});

test("a message that is not a multipart has a part 1, and its size counts CRLF", async () => {
  const bare = PLAIN.replaceAll("\r", "");
  await t.client.run(`APPEND INBOX {${bare.length}+}\r\n`, bare);
  await (await t.session("EXAMINE INBOX")).play`
    > FETCH 1 (RFC822.SIZE BODY[] BODY[1])
    * 1 FETCH (RFC822.SIZE 172 BODY[] ${sent(PLAIN)} BODY[1] {27}⏎The key is under the pot.⏎)
    OK`;
});

test("Roundcube trusts RFC822.SIZE to count the headers that delivery adds", async () => {
  const { store, accounts, certificates } = t;
  const reception = { accounts, inbound: createDeliverer({ store }), certificates, log, maxMessageSize: 1000 };
  const protocol = createSmtpServer({ protocol: "smtp", hostname: "mx.example.org", ...reception });
  const listener = new Listener({ service: "smtp", host: "127.0.0.1", port: 0, protocol, tls: "starttls", log });
  await listener.listen();
  onTestFinished(() => listener.close());
  await deliver(listener.port, [{ to: t.address, raw: PLAIN }]);
  const [response] = await (await t.session("SELECT INBOX")).run("FETCH 1 (RFC822.SIZE BODY.PEEK[])");
  const message = response.slice(response.indexOf("Return-Path:"), -1);
  expect(message.endsWith(PLAIN)).toBe(true);
  expect(response).toBe(`* 1 FETCH (RFC822.SIZE ${message.length} BODY[] {${message.length}}\r\n${message})`);
});

test("K-9 searches in UTF-8 without saying so", async () => {
  const header = mail({ "Content-Type": "text/plain; charset=iso-8859-1", body: "" });
  const latin1 = Buffer.concat([header, Buffer.from("Die Bäckerei schließt früh.", "latin1")]);
  await t.select([mail({ Subject: "=?UTF-8?Q?Neue_B=C3=BCcher?=" }), latin1]);
  await t.client.play`
    > UID SEARCH OR SUBJECT "Bücher" FROM "Bücher"
    * SEARCH 1
    OK
    > UID SEARCH CHARSET UTF-8 BODY {9+}⏎Bäckerei
    * SEARCH 2
    OK`;
});

test("CHANGEDSINCE 0, an empty line, spare spaces and a bare LF", async () => {
  await t.select(1);
  await t.client.play`
    >> ⏎a UID FETCH  1 ( FLAGS ) (CHANGEDSINCE 0)
    * OK [HIGHESTMODSEQ …]
    * 1 FETCH (UID 1 FLAGS () MODSEQ (…))
    OK`;
  t.client.write("a NOOP \n");
  await t.client.play`OK`;
});

test("the user name repeated as the authorisation identity", async () => {
  await (await t.connect()).play`
    > AUTHENTICATE PLAIN ${Buffer.from(`${t.address}\0${t.address}\0${PASSWORD}`).toString("base64")}
    OK [CAPABILITY …]`;
});
