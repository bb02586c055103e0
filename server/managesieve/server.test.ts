import { afterAll, afterEach, beforeEach, expect, test } from "vitest";
import { startTestAccounts } from "../accounts/test-support/accounts.ts";
import { createRules } from "../inbound/rules/rules.ts";
import { createLogger } from "../logging/logger.ts";
import { createTestCertificates } from "../net/test-support/certificates.ts";
import { LineClient } from "../net/test-support/line-client.ts";
import { openTestStore } from "../store/test-support/store.ts";
import { createManageSieveServer } from "./server.ts";

const password = "correct horse battery";
const { database, store, audit, close } = await openTestStore({ background: false });
const authenticator = await startTestAccounts({ database, store });
const certificates = await createTestCertificates();
const faults = [];
const log = createLogger("error", { write: (line) => faults.push(line) });
const serve = () => createManageSieveServer({ rules: createRules(database), authenticator, certificates, log });
const base64 = (text) => Buffer.from(text).toString("base64");
const literal = (text) => `{${Buffer.byteLength(text)}+}\r\n${text}`;
let made = 0;
let pat = null;

beforeEach(async () => {
  pat = await authenticator.create({ address: `pat${++made}@example.org`, password });
});
afterEach(async () => {
  expect(faults.splice(0)).toEqual([]);
  await audit();
});
afterAll(close);

async function connect({ server = serve(), ...options } = {}) {
  const client = await LineClient.connect(server, options);
  /** Reads the lines of one response, without its human-readable text. */
  async function response() {
    const line = Buffer.from(await client.line(), "latin1").toString();
    const [status] = /^(?:OK|NO|BYE)(?: \(.*\))?(?= ["{])/.exec(line) ?? [];
    return status ?? `${line}\n${await response()}`;
  }
  const say = (command) => {
    client.write(Buffer.concat([Buffer.from(command), Buffer.from("\r\n")]));
    return response();
  };
  const logIn = (secret = password) => say(`AUTHENTICATE "PLAIN" "${base64(`\0${pat.address}\0${secret}`)}"`);
  return { client, greeting: await response(), response, say, logIn };
}

async function expectTranscript(say, transcript) {
  for (const [command, response] of transcript) expect(await say(command), String(command).slice(0, 60)).toBe(response);
}

test("scripts are stored, listed, activated, renamed and deleted, for their account alone", async () => {
  const { say, logIn } = await connect();
  expect([await say("LISTSCRIPTS"), await logIn("wrong"), await logIn(), await logIn()]).toEqual([
    "NO",
    "NO",
    "OK",
    "NO",
  ]);
  await expectTranscript(say, [
    [`PUTSCRIPT "a \\"b\\"" ${literal("# é\r\nkeep;")}`, "OK"],
    [`putscript ${literal("zoë")} "stop;"`, "OK"],
    ['SETACTIVE "zoë"', "OK"],
    ['SETACTIVE "none"', "NO (NONEXISTENT)"],
    ["LISTSCRIPTS", '"a \\"b\\""\n"zoë" ACTIVE\nOK'],
    ['GETSCRIPT "a \\"b\\""', "{11}\n# é\nkeep;\nOK"],
    ['DELETESCRIPT "zoë"', "NO (ACTIVE)"],
    ['RENAMESCRIPT "zoë" "a \\"b\\""', "NO (ALREADYEXISTS)"],
    ['RENAMESCRIPT "zoë" "c"', "OK"],
    ['PUTSCRIPT "c" "nonsense;"', "NO"],
    ['GETSCRIPT "c"', "{5}\nstop;\nOK"],
    ['SETACTIVE ""', "OK"],
    ['DELETESCRIPT "c"', "OK"],
    ['HAVESPACE "c" 1000', "OK"],
    ['HAVESPACE "c" 999999', "NO (QUOTA/MAXSIZE)"],
    ['NOOP "x"', 'OK (TAG "x")'],
    ["LOGOUT", "OK"],
  ]);
  pat = await authenticator.create({ address: "kim@example.org", password });
  const other = await connect();
  await other.logIn();
  expect(await other.say("LISTSCRIPTS")).toBe("OK");
});

test("the audit log names the account that saved a script, and its IP address", async () => {
  const { say, logIn } = await connect();
  expect([await logIn(), await say('PUTSCRIPT "s" "keep;"')]).toEqual(["OK", "OK"]);
  const [entry] = await authenticator.audit.list({ actor: pat.address }, 1);
  expect(entry).toMatchObject({ action: "script.save", actor: { via: "managesieve", ip: "127.0.0.1" } });
});

test("bad input is refused, and no line of a script is taken for a command", async () => {
  const { client, say, logIn } = await connect();
  await logIn();
  expect(await client.say(`CHECKSCRIPT ${literal("keep;\r\nfileinto 1;")}`)).toMatch(/^NO "line 2: .*require/);
  await expectTranscript(say, [
    [`PUTSCRIPT "big" ${literal("LOGOUT\r\n".repeat(40_000))}`, "NO (QUOTA/MAXSIZE)"],
    [`PUTSCRIPT "a" ! ${literal("LOGOUT\r\n")}`, "NO"],
    [Buffer.from('PUTSCRIPT "a" {2+}\r\n#\xff', "latin1"), "NO"],
    ['PUTSCRIPT "" "keep;"', "NO"],
    [`GETSCRIPT ${literal("a\0")}`, "NO (NONEXISTENT)"],
    ...["GETSCRIPT", "GETSCRIPT 1", 'GETSCRIPT "a', "constructor", '"NOOP"', "STARTTLS"].map((line) => [line, "NO"]),
    ...Array.from({ length: 32 }, (_, at) => [`PUTSCRIPT "${at}" ""`, "OK"]),
    ['PUTSCRIPT "more" ""', "NO (QUOTA/MAXSCRIPTS)"],
    ['PUTSCRIPT "0" "keep;"', "OK"],
    ["x".repeat(10_000), "BYE"],
  ]);
  expect(await client.line()).toBeNull();
});

test("a client on another machine must start TLS first", async () => {
  const { client, greeting, response, say, logIn } = await connect({ from: "192.0.2.1" });
  expect(greeting).toMatch(/"SASL" ""\n"STARTTLS"\n/);
  expect([await logIn(), await say("STARTTLS")]).toEqual(["NO (ENCRYPT-NEEDED)", "OK"]);
  await client.startTls(certificates.ca);
  expect(await response()).toMatch(/"SASL" ".*PLAIN.*"\n"NOTIFY" "mailto"\n"MAXREDIRECTS"/);
  expect([await client.say('AUTHENTICATE "PLAIN"'), await say('"*"')]).toEqual(['""', "NO"]);
  await client.say('AUTHENTICATE "plain"');
  expect(await say(literal(base64(`\0${pat.address}\0${password}`)))).toBe("OK");
  expect(await say("CAPABILITY")).toContain(`"OWNER" "${pat.address}"`);
});

test("a session ends with its account's logins, and with the server", async () => {
  const server = serve();
  const [first, second] = [await connect({ server }), await connect({ server })];
  await first.logIn();
  await authenticator.administration.users.resetPassword(pat.address, "another long password");
  expect(await first.response()).toBe("BYE");
  void server.drain();
  expect(await second.response()).toBe("BYE (TRYLATER)");
});
