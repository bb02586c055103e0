import { afterAll, beforeAll, expect, test } from "vitest";
import { createTestDatabase } from "../../db/test-support/database.ts";
import { fileOf } from "../../server/transfer/test-support/fixture.ts";
import { urlOf } from "../test-support/database-url.ts";
import { Postern, type User } from "../test-support/postern.ts";
import { succeeded } from "../test-support/process.ts";
import { HURRY_QUEUE } from "./test-support/embedded.ts";
import { startRelay } from "./test-support/relay.ts";
import { appending, mailing, openSession, openSessions, readiness } from "./test-support/sessions.ts";
import { createWorkload } from "./test-support/workload.ts";

const { database, drop } = await createTestDatabase();
const relay = await startRelay(database.settings);
const workload = await createWorkload();
const postern = new Postern({ env: { ...workload.env, DATABASE_URL: relay.url, POSTERN_WEBMAIL: "off" } });
let user: User;

beforeAll(async () => {
  await postern.start();
  user = await postern.addUser();
  await postern.deliver({ to: user.address, raw: "Subject: First\n\nHello\n" });
});
afterAll(async () => {
  relay.mend();
  await workload.close();
  await postern.stop().finally(() => Promise.all([drop(), postern.folder.remove()]));
});

const LATER = {
  smtp: /^451 4\.3\.0 /,
  login: /^454 4\.7\.0 /,
  imap: /^a NO \[UNAVAILABLE\] /,
  pop3: /^-ERR \[SYS\/TEMP\] /,
  managesieve: /^NO \(TRYLATER\) /,
};

test("while the database is away every protocol says to try later, and the same sessions then carry on", async () => {
  const { smtp, lmtp, submission, imap, pop3, managesieve } = await openSessions(postern, user);
  const [idler, halfway] = [await openSession(postern, "imap", user), await openSession(postern, "smtp", user)];
  await imap.say("a SELECT INBOX");
  await idler.say("a SELECT INBOX", "a IDLE");
  await halfway.say(...mailing(user).slice(0, -1));

  relay.cut();
  expect(await readiness(postern)).toBe("503 the database does not answer");
  expect((await fetch(`${postern.url}/healthz`)).status).toBe(200);
  for (const session of [smtp, lmtp, submission]) expect(await session.say(...mailing(user))).toMatch(LATER.smtp);
  expect(await halfway.say(mailing(user).at(-1))).toMatch(LATER.smtp);
  for (const command of [
    appending(),
    "a FETCH 1 BODY[]",
    "a STORE 1 +FLAGS \\Flagged",
    "a SEARCH TEXT Hello",
    "a MOVE 1 Trash",
    'a LIST "" *',
    "a STATUS Sent (MESSAGES)",
    "a CREATE Work",
    "a GETQUOTAROOT INBOX",
    "a GETACL INBOX",
    "a GETMETADATA INBOX /private/comment",
  ]) {
    expect.soft(await imap.say(command), command).toMatch(LATER.imap);
  }
  expect.soft(await pop3.say("RETR 1")).toMatch(LATER.pop3);
  expect.soft(await managesieve.say('PUTSCRIPT "rules" "keep;"')).toMatch(LATER.managesieve);
  const late = await openSessions(postern, user);
  expect(late.submission.welcome).toMatch(LATER.login);
  for (const protocol of ["imap", "pop3", "managesieve"]) expect(late[protocol].welcome).toMatch(LATER[protocol]);

  const missed = fileOf("missed.eml", "Subject: Missed\nFrom: ada@example.com\n\nHello\n");
  const direct = { env: { DATABASE_URL: urlOf(database) } };
  succeeded("postern import", await postern.run(["import", user.address, missed], direct));
  relay.mend();
  expect(await idler.hear(/EXISTS|BYE/)).toBe("* 2 EXISTS");
  expect(await readiness(postern)).toBe("200 ready");
  for (const session of [smtp, lmtp, submission]) expect(await session.say(...mailing(user))).toMatch(/^250 /);
  expect(await imap.say("a STORE 1 +FLAGS \\Flagged", appending())).toMatch(/^a OK \[APPENDUID \d+ 6\]/);
  expect(await pop3.say("RETR 1")).toMatch(/^\+OK/);
  expect(await managesieve.say('PUTSCRIPT "rules" "keep;"')).toMatch(/^OK/);
});

test("a database that has become read-only makes the server unready", async () => {
  const alter = async (change) => {
    await database.query(`ALTER DATABASE ${database.settings.database} ${change}`);
    relay.cut();
    relay.mend();
  };
  await alter("SET default_transaction_read_only = on");
  await expect.poll(() => readiness(postern)).toBe("503 the database is read-only");
  expect(await (await openSession(postern, "smtp", user)).say(...mailing(user))).toMatch(LATER.smtp);
  await alter("RESET default_transaction_read_only");
  await expect.poll(() => readiness(postern)).toBe("200 ready");
});

test("connections that break in the middle of requests lose nothing", async () => {
  await workload.start(postern);
  for (let cuts = 0; cuts < 3; cuts++) {
    await workload.progress(1);
    relay.cut();
    relay.mend();
  }
  await workload.progress(1);
  await workload.stop();
  await database.query(HURRY_QUEUE);
  await workload.check(postern);
});

test("SIGTERM under load answers what is in flight, and says goodbye on every protocol", async () => {
  const sessions = await openSessions(postern, user);
  const [idler, waiter] = [await openSession(postern, "imap", user), await openSession(postern, "imap", user)];
  await idler.say("a SELECT INBOX", "a IDLE");
  await workload.start(postern);
  await workload.progress(1);

  const { server } = postern;
  const logged = server.stderr.length;
  await database.transaction(async (transaction) => {
    const lock = "SELECT FROM mail_accounts WHERE account_id = (SELECT id FROM accounts WHERE address = $1) FOR UPDATE";
    const [{ pid }] = await transaction.query(`SELECT pg_backend_pid() AS pid FROM (${lock}) AS locked`, [
      user.address,
    ]);
    waiter.client.write(`${appending()}\r\n`);
    const waiting = () => database.query("SELECT FROM pg_stat_activity WHERE $1 = ANY(pg_blocking_pids(pid))", [pid]);
    await expect.poll(waiting).not.toEqual([]);
    server.child.kill("SIGTERM");
    for (const protocol of ["smtp", "lmtp", "submission"]) {
      expect(await sessions[protocol].hear()).toMatch(/^421 4\.3\.2 /);
    }
    for (const session of [sessions.imap, idler]) expect(await session.hear()).toMatch(/^\* BYE \[UNAVAILABLE\] /);
    expect(await sessions.pop3.hear()).toMatch(LATER.pop3);
    expect(await sessions.managesieve.hear()).toMatch(/^BYE \(TRYLATER\) /);
  });
  expect(await waiter.hear()).toMatch(/^a OK \[APPENDUID /);
  expect(await waiter.hear()).toMatch(/^\* BYE /);
  expect((await server.ended).status).toBe(0);
  expect(server.stderr.slice(logged)).not.toMatch(/"level":"(warn|error|fatal)"/);

  await workload.stop();
  await postern.start();
  await workload.check(postern);
});
