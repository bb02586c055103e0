import { expect, test } from "vitest";
import { mail } from "../../store/test-support/mail.ts";
import { literal, sent } from "../test-support/client.ts";
import { useImap } from "../test-support/fixture.ts";
import { NESTED, PLAIN } from "../test-support/messages.ts";

const t = useImap();

const rump = (path, access = "authuser") =>
  `imap://${encodeURIComponent(t.address)}@mail.example.org/${path};URLAUTH=${access}`;
const sign = async (...url) => (await t.client.run(`GENURLAUTH "${rump(...url)}" INTERNAL`))[0].split(" ")[2];

test("CATENATE joins text and stored parts, and sets no flag on them", async () => {
  await t.select([PLAIN]);
  await t.client.run("CREATE Gr&APw-n");
  await t.client.run("COPY 1 Gr&APw-n");
  const header = `/Gr%C3%BCn;UIDVALIDITY=${await t.uidValidity("Grün")}/;UID=1/;SECTION=HEADER.FIELDS%20(Subject)`;
  await t.client.play`
    > APPEND INBOX CATENATE (URL ${literal(header)} TEXT ${literal("A ")} URL ${literal(";UID=1/;SECTION=TEXT/;PARTIAL=4.3")})
    …
    OK [APPENDUID … 2]
    > FETCH 2 BODY.PEEK[]
    * 2 FETCH (BODY[] ${sent("Subject: Shed key\r\n\r\nA key")})
    OK
    > SEARCH SEEN
    * SEARCH
    OK
    > APPEND INBOX CATENATE (URL "/INBOX/;UID=1" URL "/INBOX/;UID=1/;SECTION=7" URL "]")
    NO [BADURL /INBOX/;UID=1/;SECTION=7]
    > CREATE URL
    OK [MAILBOXID (…)]
    > APPEND URL ${literal(PLAIN)}
    OK [APPENDUID … 1]
    > APPEND INBOX CATENATE (URL "a] b")
    NO [BADURL a%5d%20b]
    > APPEND INBOX CATENATE (URL "imap://elsewhere.example/INBOX/;UID=1")
    NO [BADURL …]
    > APPEND INBOX CATENATE (URL ${await sign("INBOX/;UID=1")})
    …
    OK [APPENDUID … 3]`;
  const small = await t.sessionWith({ server: t.serve({ maxMessageSize: 300 }) });
  await small.play`
    > APPEND INBOX CATENATE (URL "/INBOX/;UID=1" URL "/INBOX/;UID=1")
    NO [TOOBIG]`;
});

test("CATENATE mends bare LFs, and keeps a CRLF that is split between two parts", async () => {
  await t.client.run("APPEND INBOX CATENATE (TEXT {5+}\r\nX: y\r TEXT {5+}\r\n\n\nHi\n)");
  await t.client.run("SELECT INBOX");
  expect(await t.client.run("FETCH 1 BODY.PEEK[]")).toEqual(["* 1 FETCH (BODY[] {12}\r\nX: y\r\n\r\nHi\r\n)"]);
});

test("REPLACE swaps one message in one commit, or changes nothing", async () => {
  await t.select([PLAIN, PLAIN]);
  await t.client.run("STORE 2 +FLAGS (\\Deleted)");
  await t.client.play`
    > REPLACE 1 Nothing ${literal(mail())}
    NO [TRYCREATE]
    > REPLACE 1 INBOX (${"k".repeat(300)}) ${literal(mail())}
    NO [LIMIT]
    > UID REPLACE 9 INBOX ${literal(mail())}
    NO [EXPUNGEISSUED]
    > UID REPLACE 1 ${literal("INBOX")} (\Draft) CATENATE (TEXT ${literal("X: y\r\n")} URL ";UID=1")
    * OK [APPENDUID … 3]
    * 3 EXISTS
    * 1 RECENT
    * 1 EXPUNGE
    OK
    > FETCH 1:* (FLAGS RFC822.SIZE)
    * 1 FETCH (FLAGS (\Deleted) RFC822.SIZE 172)
    * 2 FETCH (FLAGS (\Draft \Recent) RFC822.SIZE 178)
    OK`;
});

test("a signed URL works only as it was signed, for whom, until when, and while its key lasts", async () => {
  await t.select([PLAIN, PLAIN]);
  const [friend, stranger] = [await t.addUser(), await t.addUser()];
  const [invited, uninvited] = [await t.sessionWith(friend), await t.sessionWith(stranger)];
  const fetched = async (client, url) => (await client.run(`URLFETCH ${url}`))[0].slice(`* URLFETCH ${url} `.length);
  const path = "INBOX/;UID=1/;SECTION=TEXT/;PARTIAL=21";
  const url = await sign(`${path};EXPIRE=2999-01-01T00:00:00Z`, `user+${encodeURIComponent(friend.address)}`);
  expect(await fetched(invited, url)).toBe("{6}\r\npot.\r\n");
  expect(await fetched(uninvited, url)).toBe("NIL");
  for (const invalid of [
    url.replace("UID=1", "UID=2"),
    url.replace("2999", "2998"),
    url.replace("mail.example", "MAIL.example"),
    url.replace(/:internal:\w+/, ""),
    await sign(`${path};EXPIRE=2001-01-01T00:00:00+01:00`),
    await sign(path, `submit+${encodeURIComponent(friend.address)}`),
    '"imap://mail.example.org/INBOX"',
  ]) {
    expect(await fetched(invited, invalid), invalid).toBe("NIL");
  }
  await t.client.run("RESETKEY Sent");
  expect(await fetched(invited, url)).not.toBe("NIL");
  await t.client.run("RESETKEY");
  expect(await fetched(invited, url)).toBe("NIL");
  await invited.play`
    > GENURLAUTH "${rump(path)}" INTERNAL
    BAD`;
  await t.client.play`
    > GENURLAUTH "${rump("Nothing/;UID=1")}" INTERNAL
    BAD
    > GENURLAUTH "${rump("INBOX")}" INTERNAL
    BAD
    > GENURLAUTH "${rump(path)}" OTHER
    BAD`;
});

test("a signed URL ends when its signer's account is disabled", async () => {
  await t.select([PLAIN]);
  const url = await sign("INBOX/;UID=1");
  const friend = await t.sessionWith(await t.addUser());
  await t.accounts.administration.users.update(t.address, { disabled: true });
  await friend.play`
    > URLFETCH ${url}
    * URLFETCH ${url} NIL
    OK
    > APPEND INBOX CATENATE (URL ${url})
    NO [BADURL …]`;
  await t.accounts.administration.users.update(t.address, { disabled: false });
  expect(await friend.run(`URLFETCH ${url}`)).toEqual([`* URLFETCH ${url} NIL`]);
});

test("a new password ends signed URLs, also once the mailbox has a key again", async () => {
  await t.select([PLAIN]);
  const url = await sign("INBOX/;UID=1");
  const friend = await t.sessionWith(await t.addUser());
  expect((await friend.run(`URLFETCH ${url}`))[0]).toContain("Shed key");
  await t.accounts.administration.users.resetPassword(t.address, "another long password");
  const mail = t.store.account((await t.accounts.find(t.address)).id);
  const inbox = await mail.findMailbox("INBOX");
  expect(await mail.accessKey(inbox.id, { create: true, epoch: 0 })).toBeNull();
  expect(await mail.accessKey(inbox.id, { create: true, epoch: 1 })).toHaveLength(32);
  expect(await friend.run(`URLFETCH ${url}`)).toEqual([`* URLFETCH ${url} NIL`]);
});

test("GENURLAUTH signs no message that has yet to arrive", async () => {
  await t.select([PLAIN]);
  await t.client.play`
    > GENURLAUTH "${rump("INBOX/;UID=2")}" INTERNAL
    BAD`;
});

test("URLFETCH decodes a part, and describes it", async () => {
  await t.select([NESTED]);
  const url = await sign("INBOX/;UID=1/;SECTION=3");
  await t.client.play`
    > URLFETCH (${url} BINARY) (${url} BODY) (${url} BODYPARTSTRUCTURE)
    * URLFETCH ${url} (BINARY ~{6}⏎${"\0\x01\x02abc"})
    * URLFETCH ${url} (BODY {8}⏎AAECYWJj)
    * URLFETCH ${url} (BODYPARTSTRUCTURE ("application" "octet-stream" NIL NIL NIL "base64" 8 …))
    OK
    > URLFETCH (${url} BODYPARTSTRUCTURE BINARY)
    * URLFETCH ${url} (BODYPARTSTRUCTURE (… 6 …) BINARY ~{6}…)
    OK
    > URLFETCH (${url} BINARY BODY)
    BAD`;
});
