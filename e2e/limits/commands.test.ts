import { expect, test } from "vitest";
import { domainOf } from "../../server/address/domains.ts";
import { LIMITS } from "../../server/imap/limits.ts";
import { buildTree } from "../../server/imap/list/tree.ts";
import { createRules } from "../../server/inbound/rules/rules.ts";
import { MAX_SEARCH_LENGTH } from "../../server/mime/types.ts";
import { mail } from "../../server/store/test-support/mail.ts";
import { createWebmail } from "../../server/webmail/webmail.ts";
import { useProtocols } from "../test-support/protocols.ts";

const t = await useProtocols();
const times = (count, text, between = " ") => Array(count).fill(text).join(between);

/** Returns a logged-in client whose INBOX has 2 ** `doublings` messages. */
async function withMany(doublings) {
  const client = await t.logIn("imap", [mail()]);
  await client.run("SELECT INBOX");
  for (let done = 0; done < doublings; done++) await client.run("COPY 1:* INBOX");
  return client;
}

/** How often the event loop turns before `work` has settled. */
async function turnsDuring(work) {
  let [turns, isDone] = [0, false];
  const count = () => isDone || setImmediate(count, turns++);
  count();
  await work.finally(() => {
    isDone = true;
  });
  return turns;
}

test("each list in a command has a limit, beyond which the session goes on", async () => {
  const client = await withMany(0);
  const url = '"imap://a@b/INBOX/;UID=1;URLAUTH=anonymous"';
  await client.play`
    > SEARCH TEXT ${"x".repeat(MAX_SEARCH_LENGTH + 1)}
    BAD [LIMIT]
    > ESEARCH IN (${times(LIMITS.selectors + 1, "PERSONAL")}) ALL
    BAD [LIMIT]
    > ESEARCH IN (MAILBOXES (${times(LIMITS.selectorNames + 1, "a")})) ALL
    BAD [LIMIT]
    > NOTIFY SET ${times(LIMITS.selectors + 1, "(PERSONAL (MailboxName))")}
    NO [NOTIFICATIONOVERFLOW]
    > GETMETADATA INBOX (${times(LIMITS.annotationNames + 1, "/shared/a")})
    BAD [LIMIT]
    > URLFETCH ${times(LIMITS.urls + 1, url)}
    BAD [LIMIT]
    > GENURLAUTH ${times(LIMITS.urls + 1, `${url} INTERNAL`)}
    BAD [LIMIT]
    > APPEND INBOX ${times(LIMITS.appendCount + 1, "{1+}⏎x")}
    NO [LIMIT]
    > CREATE ${times(65, "a", "/")}
    NO [CANNOT]
    > CREATE ${"a".repeat(1001)}
    NO [CANNOT]
    > STORE 1 +FLAGS ${"a".repeat(256)}
    NO [LIMIT]
    > STORE 1 -FLAGS (${times(1001, "a")})
    NO [LIMIT]
    > NOOP
    OK`;
});

test("names that would take minutes to normalise are refused", async () => {
  const marks = `a${"\u0301\u0316".repeat(250_000)}`;
  const client = await withMany(0);
  await client.play`
    > CREATE "${marks}"
    NO [CANNOT]
    > LIST "" "${marks}"
    BAD [LIMIT]`;
  const origin = { protocol: "web", address: "127.0.0.1" };
  for (const name of [marks, `a@${marks}`]) {
    await expect(t.accounts.logIn(name, marks, origin)).rejects.toMatchObject({ code: "unauthenticated" });
  }
  const webmail = createWebmail(t).account(client.account.id);
  for (const refused of [
    () => t.accounts.administration.users.update(client.address, { displayName: marks }),
    () => createRules(t.database).account(client.account.id).put(marks, "keep;"),
    () => webmail.createMailbox(marks, null),
    () => webmail.createLabel(marks),
  ]) {
    await expect(refused()).rejects.toMatchObject({ code: "invalid" });
  }
  expect(domainOf(`a@${marks}`) === marks).toBe(true);
  expect(domainOf(`a@bank${"\u00ad".repeat(5000)}.example`)).toBe("bank.example");
});

test("fields are looked for only at the start of an enormous header, and none of it is lost", async () => {
  const filler = `X-Filler: ${"x".repeat(988)}\r\n`.repeat(1100);
  const client = await t.logIn("imap", [Buffer.from(`To: first\r\n${filler}To: last\r\n\r\nBody`)]);
  await client.run("SELECT INBOX");
  const section = async (text) => (await client.run(`FETCH 1 BODY.PEEK[${text} (To)]`))[0].replace(/^.*\r\n|\)$/g, "");
  expect(await section("HEADER.FIELDS")).toBe("To: first\r\n\r\n");
  expect((await section("HEADER.FIELDS.NOT")) === `${filler}To: last\r\n\r\n`).toBe(true);
  const [end] = await client.run(`FETCH 1 BODY.PEEK[HEADER]<${filler.length + 11}.100>`);
  expect(end).toMatch(/\{12\}\r\nTo: last\r\n\r\n\)$/);
  const [{ emailId }] = (await client.account.index((await client.account.findMailbox("INBOX")).id)).entries();
  expect((await client.account.headers([emailId]))[0].length).toBe(2 ** 20 + 1);
});

test("a MULTIAPPEND that declares more than 1 GiB is refused before the rest is sent, and stores nothing", async () => {
  const client = await t.logIn("imap", [], { maxMessageSize: 2 ** 30 });
  client.write(`a APPEND INBOX {1+}\r\nx {${2 ** 30}}\r\n`);
  expect(await client.next()).toMatch(/^a NO \[LIMIT\] Too much for one command/);
  await client.play`
    > STATUS INBOX (MESSAGES)
    * STATUS INBOX (MESSAGES 0)
    OK`;
});

test("a fuzzy search looks for sixteen words", async () => {
  const words = [..."abcdefghijklmnop"].map((letter) => `q${letter}z`);
  const client = await t.logIn("imap", [mail({ body: words.join(" ") })]);
  await client.run("SELECT INBOX");
  await client.play`
    > SEARCH FUZZY BODY "${words.slice(1).join(" ")} absent"
    * SEARCH
    OK
    > SEARCH FUZZY BODY "${words.join(" ")} absent"
    * SEARCH 1
    OK`;
});

test("a sequence set costs by its length, and not by the numbers in it", async () => {
  const client = await withMany(1);
  await client.play`
    > UID FETCH ${times(20_000, "2:4294967295", ",")} UID
    * 2 FETCH (UID 2)
    OK
    > UID SEARCH UID 4294967295:1 NOT UID 2:4294967294
    * SEARCH 1
    OK
    > UID COPY 3:4294967295 Trash
    OK
    > FETCH 1:4294967296 UID
    BAD`;
});

test("LIST patterns that would take minutes together are refused", async () => {
  const client = await withMany(0);
  await client.run(`CREATE ${times(60, "a".repeat(15), "/")}`);
  await client.play`
    > LIST "" ${"*a".repeat(500)}b
    OK
    > LIST "" (${times(LIMITS.listPatterns, `${"*a".repeat(500)}b`)})
    NO [LIMIT]`;
});

test("deep subscriptions imply only so many levels", () => {
  const names = Array.from({ length: 2000 }, (_, n) => `${n}/${times(63, "a", "/")}`);
  expect(buildTree([], names)).toHaveLength(names.length + LIMITS.impliedNames);
});

test("a search of many keys lets others work meanwhile", async () => {
  const { account } = await withMany(0);
  const entries = (await account.index((await account.findMailbox("INBOX")).id)).entries();
  const slowly = () => {
    for (const until = performance.now() + 11; performance.now() < until; );
    return true;
  };
  const filters = Array(5).fill({ kind: "entry", test: slowly });
  expect(await turnsDuring(account.search(entries, { kind: "and", filters }))).toBeGreaterThan(3);
});

test("pipelined commands that need no database let others work meanwhile", async () => {
  const client = await withMany(11);
  const other = await t.open("pop3");
  const [count, command] = [1500, "a SEARCH KEYWORD a\r\n"];
  const before = client.peer.bytesWritten;
  const answered = new Promise((resolve) => other.peer.once("data", () => resolve(client.peer.bytesWritten - before)));
  client.peer.once("data", () => other.write("CAPA\r\n"));
  client.write(command.repeat(count));
  expect(await answered).toBeLessThan(count * "* SEARCH\r\n".length);
});

test.each([
  ["imap", "a ", "\r\n", /^a BAD \[LIMIT\]/],
  ["pop3", "USER ", "\r\n", /^-ERR The line is too long/],
  ["sieve", "NOOP {600000000+}\r\n", "\r\n", /^NO \(QUOTA\/MAXSIZE\)/],
])("%s keeps nothing of more input than a string can hold", async (protocol, start, end, refusal) => {
  const client = await t.open(protocol);
  const piece = Buffer.alloc(1_000_000, "x");
  client.write(start);
  for (let sent = 0; sent < 600; sent++) await new Promise((resolve) => client.socket.write(piece, resolve));
  client.write(end);
  expect(await client.next()).toMatch(refusal);
});
