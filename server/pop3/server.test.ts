import fc from "fast-check";
import { afterAll, afterEach, beforeEach, expect, test } from "vitest";
import { startTestAccounts } from "../accounts/test-support/accounts.ts";
import { scramFinal } from "../accounts/test-support/sasl-client.ts";
import { PosternError } from "../base/errors.ts";
import { createLogger } from "../logging/logger.ts";
import { createTestCertificates } from "../net/test-support/certificates.ts";
import { LineClient } from "../net/test-support/line-client.ts";
import { deliver, mail } from "../store/test-support/mail.ts";
import { openTestStore } from "../store/test-support/store.ts";
import { Flag } from "../store/types.ts";
import { createPop3Server } from "./server.ts";

const PASSWORD = "under  the pöt ";
const MESSAGES = [mail(), mail({ body: ".\r\n.hidden\r\nlast\r\n" }), mail({ Subject: "Third" })];
const OK = expect.stringMatching(/^\+OK/);
const ERR = expect.stringMatching(/^-ERR /);

const { database, store, audit, close } = await openTestStore({ background: false });
const accounts = await startTestAccounts({ database, store });
const certificates = await createTestCertificates();
const logged = [];
const log = createLogger("error", { write: (line) => logged.push(line) });
const serve = (options) => createPop3Server({ store, authenticator: accounts, certificates, log, ...options });
const server = serve();
let made = 0;
let address = "";
let account = null;
let inbox = 0;

beforeEach(async () => {
  address = `pat${++made}@example.org`;
  account = store.account((await accounts.create({ address, password: PASSWORD })).id);
  [{ mailboxId: inbox }] = await deliver(account, ...MESSAGES);
});
afterEach(async () => {
  expect(logged.splice(0)).toEqual([]);
  await audit();
});
afterAll(close);

async function connect({ to = server, ...options } = {}) {
  const client = await LineClient.connect(to, { ca: certificates.ca, ...options });
  expect(await client.line()).toEqual(OK);
  return client;
}

async function logIn(options) {
  const client = await connect(options);
  expect([await client.say(`USER ${address}`), await client.say(`PASS ${PASSWORD}`)]).toEqual([OK, OK]);
  return client;
}

async function lines(client, command) {
  expect(await client.say(command)).toEqual(OK);
  const all = [];
  for (let line = await client.line(); line !== "." && line !== null; line = await client.line()) all.push(line);
  return all;
}

const retrieve = async (client, command) =>
  (await lines(client, command)).map((line) => `${line.replace(/^\./, "")}\r\n`).join("");
const stored = async () => (await account.index(inbox)).entries().map(({ uid, flags }) => [uid, flags]);
const UNTOUCHED = [
  [1, 0],
  [2, 0],
  [3, 0],
];

test("sizes, listings and contents agree with the store", async () => {
  const client = await logIn();
  const sizes = MESSAGES.map(({ length }) => length);
  expect(await client.say("stat")).toBe(`+OK 3 ${sizes[0] + sizes[1] + sizes[2]}`);
  expect(await lines(client, "LIST")).toEqual(sizes.map((size, at) => `${at + 1} ${size}`));
  expect(await client.say("LIST 2")).toBe(`+OK 2 ${sizes[1]}`);
  expect(await retrieve(client, "RETR 2")).toBe(String(MESSAGES[1]));
  expect(await retrieve(client, "TOP 2 1")).toBe(String(mail({ body: ".\r\n" })));
  expect(await retrieve(client, "TOP 2 0")).toBe(String(mail({ body: "" })));
});

test("a large message streams whole", async () => {
  const large = mail({ body: `.${"x".repeat(997)}\r\n`.repeat(3000) });
  await deliver(account, large);
  expect((await retrieve(await logIn(), "RETR 4")) === String(large)).toBe(true);
});

test("deletions happen at QUIT and at no other time, and what was retrieved is then read", async () => {
  const client = await logIn();
  const [, second, third] = await lines(client, "UIDL");
  await lines(client, "RETR 3");
  expect([await client.say("DELE 3"), await client.say("RSET"), await client.say("DELE 1")]).toEqual([OK, OK, OK]);
  for (const command of ["DELE 1", "RETR 1", "LIST 1", "UIDL 1", "TOP 1 0"])
    expect(await client.say(command)).toEqual(ERR);
  await lines(client, "RETR 2");
  await lines(client, "TOP 3 9");
  expect(await lines(client, "UIDL")).toEqual([second, third]);
  expect(await stored()).toEqual(UNTOUCHED);

  expect([await client.say("QUIT"), await client.line()]).toEqual([OK, null]);
  expect(await stored()).toEqual([
    [2, Flag.seen],
    [3, 0],
  ]);
  expect(await (await logIn()).say("UIDL 1")).toBe(`+OK 1 ${second.slice(2)}`);
});

test("a session that ends in any other way deletes nothing", async () => {
  const own = serve();
  const [dropped, drained] = [await logIn({ to: own }), await logIn({ to: own })];
  for (const client of [dropped, drained]) expect(await client.say("DELE 1")).toEqual(OK);
  dropped.socket.end("QUIT");
  expect(await dropped.line()).toBeNull();
  await own.drain();
  expect([await drained.line(), await drained.line()]).toEqual([expect.stringContaining("[SYS/TEMP]"), null]);

  const revoked = await logIn();
  await revoked.say("DELE 1");
  await accounts.administration.users.resetPassword(address, "another long password");
  expect([await revoked.line(), await revoked.line()]).toEqual([expect.stringContaining("[AUTH]"), null]);
  expect(await stored()).toEqual(UNTOUCHED);
});

test("changes elsewhere leave the numbers alone, and QUIT deletes only what was marked", async () => {
  const client = await logIn();
  await account.move(inbox, [1], (await account.findMailbox("Archive")).id);
  await account.expunge(inbox, [2]);
  await deliver(account, mail());
  expect(await retrieve(client, "RETR 2")).toBe(String(MESSAGES[1]));
  client.write("DELE 1\r\nDELE 3\r\nDELE 4\r\nQUIT\r\n");
  expect([await client.line(), await client.line(), await client.line(), await client.line()]).toEqual([
    OK,
    OK,
    ERR,
    OK,
  ]);
  expect(await stored()).toEqual([[4, 0]]);
  expect((await account.findMailbox("Archive")).total).toBe(1);
});

test("from another machine a password needs TLS, and what is pipelined behind STLS is dropped", async () => {
  const client = await connect({ from: "192.0.2.7" });
  const offered = async () => (await lines(client, "CAPA")).filter((line) => /^(STLS|USER|SASL)/.test(line));
  expect(await offered()).toEqual(["STLS"]);
  for (const command of [`USER ${address}`, "PASS x", "AUTH PLAIN"])
    expect(await client.say(command)).toMatch(/^-ERR.*STLS/);
  expect(await client.say(`STLS\r\nUSER ${address}`)).toEqual(OK);
  await client.startTls(certificates.ca);
  expect(await client.say(`PASS ${PASSWORD}`)).toBe("-ERR Send USER first");
  expect(await offered()).toEqual(["USER", `SASL ${accounts.mechanisms().join(" ")}`]);
  expect(await client.say("STLS")).toEqual(ERR);
  await logIn({ from: "192.0.2.7", tls: "implicit" });
});

test("SASL logs in with or without an initial response, and can be cancelled", async () => {
  const plain = Buffer.from(`\0${address}\0${PASSWORD}`).toString("base64");
  expect(await (await connect()).say(`AUTH plain ${plain}`)).toEqual(OK);
  const client = await connect();
  expect([await client.say("AUTH PLAIN"), await client.say("*"), await client.say("AUTH NTLM")]).toEqual([
    "+ ",
    ERR,
    ERR,
  ]);
  const first = `n,,n=${address},r=nonce`;
  const challenge = atob((await client.say(`AUTH SCRAM-SHA-256 ${btoa(first)}`)).slice(2));
  const { clientFinal, serverFinal } = scramFinal("sha256", PASSWORD, first, challenge);
  expect([await client.say(btoa(clientFinal)), await client.say("")]).toEqual([`+ ${btoa(serverFinal)}`, OK]);
  expect(await client.say("STAT")).toMatch(/^\+OK 3 /);
});

test("a wrong password and an unknown user are refused alike", async () => {
  const client = await connect();
  const attempt = async (user) => [await client.say(`USER ${user}`), await client.say("PASS wrong")];
  const answers = await attempt(address);
  expect(answers).toEqual(["+OK", expect.stringMatching(/^-ERR \[AUTH\]/)]);
  expect(await attempt("nobody@example.org")).toEqual(answers);
  expect(await client.say("RETR 1")).toBe("-ERR Log in first");
});

test("a store that is out of reach gives a temporary error, also at QUIT", async () => {
  const fail = () => Promise.reject(new PosternError("unavailable", "Not now"));
  const content = () => ({ read: () => ({ [Symbol.asyncIterator]: () => ({ next: fail }) }) });
  const failing = {
    findMailbox: (name) => account.findMailbox(name),
    index: (id) => account.index(id),
    content,
    write: fail,
  };
  const client = await logIn({ to: serve({ store: { account: () => failing } }) });
  const refused = "-ERR [SYS/TEMP] Not now";
  expect([await client.say("RETR 1"), await client.say("DELE 1"), await client.say("QUIT")]).toEqual([
    refused,
    OK,
    refused,
  ]);
});

test("a client that does not log in is dropped without a word", async () => {
  expect(await (await connect({ to: serve({ timeouts: { login: 1 } }) })).line()).toBeNull();
});

test("any bad line gets one -ERR, and the session goes on", async () => {
  const client = await logIn();
  const argument = fc.oneof(
    fc.constantFrom("", "0", "4", "-1", "1e0", "9".repeat(400)),
    fc.stringMatching(/^[^\s\d]+$/),
  );
  const command = fc.constantFrom("RETR", "DELE", "TOP", "USER", "APOP", "constructor", "__proto__", "", "\0");
  const bad = fc.sample(fc.tuple(command, argument), { seed: 110, numRuns: 200 }).map((words) => words.join(" "));
  for (const line of [...bad, `NOOP ${"x".repeat(1_000_000)}`]) expect(await client.say(line)).toEqual(ERR);
  expect([await client.say("NOOP"), await client.say("QUIT")]).toEqual([OK, OK]);
  expect(await stored()).toEqual(UNTOUCHED);
});
