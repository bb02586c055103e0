import { expect, test } from "vitest";
import { deliver, mail } from "../store/test-support/mail.ts";
import { COMMANDS } from "./commands/registry.ts";
import { LIMITS } from "./limits.ts";
import { literal } from "./test-support/client.ts";
import { PASSWORD, useImap } from "./test-support/fixture.ts";

const t = useImap();

test("a malformed command gets BAD, changes nothing, and leaves the connection usable", async () => {
  await t.select(1);
  const malformed = [
    ...["FROB", "UID NOOP", "UID", "NOOP now", "CREATE", 'CREATE "open', "CREATE a b", "STATUS INBOX ()"],
    ...["FETCH 0 FLAGS", "FETCH 2 FLAGS", "FETCH 1 ()", "FETCH 1 (FLAGS", "FETCH 1 BODY[MIME]", "FETCH 1 BODY[1.]"],
    ...["FETCH 1 BODY[]<0.0>", "FETCH 1 BINARY[TEXT]", "UID FETCH 4294967296 FLAGS", "UID FETCH 1, FLAGS"],
    ...["STORE 1 FLAGS (\\Odd)", "STORE 1 +FLAGS (\\Seen) x", "SEARCH", "SEARCH ()", "SEARCH OR ALL", "SEARCH NOT"],
    ...["SEARCH ON 31-Feb-2025", "SORT () UTF-8 ALL", "THREAD ODD UTF-8 ALL", "APPEND INBOX", "ENABLE", "ID (a)"],
    ...['LIST (RECURSIVEMATCH) "" *', 'LIST "" * RETURN (ODD)', "SELECT INBOX (ODD)", "CREATE {3+}⏎a\0b"],
  ];
  const before = await t.modSeq();
  for (const command of malformed) {
    await t.client.play`
      > ${command}
      BAD`;
  }
  await t.client.play`
    >> + NOOP
    * BAD
    > FETCH 1 FLAGS
    * 1 FETCH (FLAGS ())
    OK`;
  expect(await t.modSeq()).toBe(before);
});

test("a command in the wrong state gets BAD", async () => {
  const stranger = await t.connect();
  for (const [name, { state }] of Object.entries(COMMANDS)) {
    const refusals = {
      "not-authenticated": [[t.client, "Already logged in"]],
      authenticated: [[stranger, "Log in first"]],
      selected: [
        [stranger, "Log in first"],
        [t.client, "Select a mailbox first"],
      ],
    };
    for (const [client, reason] of refusals[state] ?? []) {
      client.write(`a ${name} 1\r\n`);
      expect(await client.answer(), name).toEqual([`a BAD ${reason}`]);
    }
  }
});

test("the commands of any state", async () => {
  const client = await t.connect();
  await client.play`
    > capability
    * CAPABILITY IMAP4rev1 IMAP4rev2 … APPENDLIMIT=8388608 STARTTLS AUTH=…
    OK
    > ID ("name" "Mail" "os" NIL)
    * ID ("name" "Postern")
    OK
    > NOOP
    OK
    > LOGOUT
    * BYE
    OK`;
  expect(await client.next()).toBeNull();
});

test("the largest ID that RFC 2971 allows is taken before login", async () => {
  const pairs = Array(30).fill(`"${"k".repeat(30)}" "${"v".repeat(1024)}"`);
  expect(await (await t.connect()).run(`ID (${pairs.join(" ")})`)).toHaveLength(1);
});

test("a literal is invited only if it is wanted, and a refused one is never read as commands", async () => {
  const smuggled = (size) => literal("\r\nb CREATE Smuggled\r\n".padEnd(size, "x"));
  await t.client.play`
    > CREATE {4}
    + Ready
    >> Work
    OK [MAILBOXID (…)]
    > CREATE {${LIMITS.command + 1}}
    BAD [TOOBIG]
    > APPEND INBOX {8388609}
    NO [TOOBIG]
    > FROB {5}
    BAD
    > FROB ${smuggled(30)} ${smuggled(30)}
    BAD
    > CREATE ${smuggled(LIMITS.command + 1)}
    BAD [TOOBIG]
    > APPEND INBOX ${smuggled(8388609)}
    NO [TOOBIG]
    > CREATE ${"x".repeat(LIMITS.command)} ${smuggled(30)}
    BAD [LIMIT]
    > LIST "" S%
    * LIST (\HasNoChildren \Sent) "/" Sent
    OK`;
});

test("little is taken before login", async () => {
  await (await t.connect()).play`
    > LOGIN {${LIMITS.literalBeforeLogin + 1}}
    BAD [TOOBIG]
    > LOGIN ${"x".repeat(LIMITS.commandBeforeLogin)} y
    BAD [LIMIT]
    > APPEND INBOX {10}
    BAD
    > LOGIN ${literal(t.address)} ${literal(PASSWORD)}
    OK [CAPABILITY …]`;
});

test("nesting and lists have limits, which a long chain of ORs stays within", async () => {
  await t.select(1);
  const nested = (depth) => `${"(".repeat(depth)}ALL${")".repeat(depth)}`;
  await t.client.play`
    > SEARCH ${nested(LIMITS.searchDepth)}
    * SEARCH 1
    OK
    > SEARCH ${nested(100_000)}
    BAD [LIMIT]
    > SEARCH ${"OR UID 7 ".repeat(5000)}UID 1
    * SEARCH 1
    OK
    > SEARCH ${"ALL ".repeat(LIMITS.searchKeys)}ALL
    BAD [LIMIT]
    > FETCH 1 (${"UID ".repeat(LIMITS.fetchItems)}UID)
    BAD [LIMIT]
    > LIST "" (${"a ".repeat(LIMITS.listPatterns)}a)
    BAD [LIMIT]
    > LIST "" ${"*a".repeat(LIMITS.listPatternLength)}
    BAD [LIMIT]`;
});

test("pipelined commands are answered in order, even after the client's FIN", async () => {
  t.client.socket.end("1 CREATE Work\r\n2 APPEND Work {3+}\r\nHi!\r\n3 STATUS Work (MESSAGES)\r\n");
  await t.client.play`OK [MAILBOXID (…)]`;
  await t.client.play`OK [APPENDUID … 1]`;
  await t.client.play`
    * STATUS Work (MESSAGES 1)
    OK`;
  expect(await t.client.next()).toBeNull();
});

test("an upload that breaks off stores nothing", async () => {
  t.client.socket.end("a APPEND INBOX {3+}\r\nHi! {100+}\r\nSubject: cut");
  expect(await t.client.next()).toBeNull();
  expect((await t.account.findMailbox("INBOX")).total).toBe(0);
});

test("a client that does not read holds up its download, and nobody else", async () => {
  await t.select([mail({ body: `${"x".repeat(998)}\r\n`.repeat(4000) })]);
  const { socket, peer } = t.client;
  socket.pause().write(`a FETCH 1 (${Array(50).fill("BODY.PEEK[]").join(" ")})\r\n`);
  await expect.poll(() => peer.writableNeedDrain).toBe(true);
  const other = await t.session("SELECT INBOX", "STORE 1 +FLAGS (\\Seen)");
  expect((await other.run("FETCH 1 BODY[]"))[0].length).toBeGreaterThan(4_000_000);
  expect(peer.writableLength).toBeLessThan(3_000_000);
});

test("draining lets an upload finish, and says goodbye to everyone", async () => {
  const server = t.serve();
  const [idler, uploader] = [await t.sessionWith({ server }, "SELECT Sent"), await t.sessionWith({ server })];
  await idler.play`
    > IDLE
    + Idling`;
  await uploader.play`
    > APPEND INBOX {3}
    + Ready`;
  const drained = server.drain();
  await uploader.play`
    >> Hi!
    OK [APPENDUID … 1]`;
  for (const client of [idler, uploader]) await client.play`* BYE [UNAVAILABLE]`;
  await drained;
});

test.each(["login", "inactivity"])("the %s timeout ends a connection", async (name) => {
  const client = await t.connect({ server: t.serve({ timeouts: { [name]: 5 } }) });
  await client.play`* BYE`;
  expect(await client.next()).toBeNull();
});

test("an idling connection is kept alive", async () => {
  await (await t.sessionWith({ server: t.serve({ timeouts: { keepAlive: 5 } }) })).play`
    > IDLE
    + Idling
    * OK
    >> DONE
    …
    OK`;
});

test("a keep-alive never lands in the middle of a pushed message", async () => {
  const notify = "NOTIFY SET (SELECTED (MessageNew (BODY.PEEK[]) MessageExpunge))";
  const client = await t.sessionWith({ server: t.serve({ timeouts: { keepAlive: 2 } }) }, "SELECT INBOX", notify);
  const message = mail({ body: `${"x".repeat(998)}\r\n`.repeat(1500) });
  await deliver(t.account, message);
  let response = "";
  while (!response.includes("FETCH")) response = await client.next();
  expect(response.endsWith(`${message})`)).toBe(true);
});

test("a fault is logged and not shown, and the session goes on", async () => {
  await deliver(t.account, mail());
  const failing = (id) => Object.assign(t.store.account(id), { search: () => Promise.reject(new Error("hidden")) });
  const client = await t.sessionWith({ server: t.serve({ store: { account: failing } }) }, "SELECT INBOX");
  client.write("a SEARCH ALL\r\n");
  expect(await client.answer()).toEqual([expect.stringMatching(/^a NO \[SERVERBUG\] (?!.*hidden)/)]);
  expect(t.logged.splice(0)).toEqual([expect.stringContaining("hidden")]);
  await client.run("NOOP");
});
