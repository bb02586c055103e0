import { afterAll, expect, onTestFinished, test } from "vitest";
import { Database } from "../../db/database.ts";
import { findPrimary } from "../../db/external.ts";
import { isOutage } from "../../db/outage.ts";
import { statement } from "../../db/statement.ts";
import { startRelay } from "../../db/test-support/relay.ts";
import { startPostgres } from "../clients/debian/postgres.ts";
import { createWorkload } from "../faults/test-support/workload.ts";
import { type Postern, startPostern } from "../test-support/postern.ts";
import { Visitor } from "./test-support/visitor.ts";

// With this setting, Postgres would keep quiet about a cancelled wait for the standby.
const first = await startPostgres({ client_min_messages: "error" });
const second = await first.addSynchronousStandby();
const servers = [first, second];
const address = await startRelay(first);
const urlOf = (...hosts: { port: number }[]) =>
  `postgres://postern@${hosts.map(({ port }) => `127.0.0.1:${port}`)}/postgres`;
const workload = await createWorkload();
/** One node is configured with both database servers. The other has one address, which is moved at failover. */
const nodes = await Promise.all([
  startPostern({
    env: {
      ...workload.env,
      DATABASE_URL: `${urlOf(second, first)}?target_session_attrs=read-write`,
      POSTERN_WEBMAIL: "off",
    },
  }),
  startPostern({ env: { ...workload.env, DATABASE_URL: urlOf(address) } }),
]);
const [listing, relayed] = nodes;

afterAll(async () => {
  await workload.close();
  await Promise.allSettled(nodes.map((node) => node.stop().finally(() => node.folder.remove())));
  address.close();
  await Promise.all(servers.map((server) => server.remove()));
});

const readiness = (node: Postern) =>
  expect.poll(async () => (await fetch(`${node.url}/readyz`)).status, { interval: 100 });

test("a commit that waits for the standby is seen by nobody, and is not acknowledged if its wait is cancelled", async () => {
  const database = new Database({ connectionString: first.url });
  onTestFinished(() => database.close());
  await database.query("CREATE TABLE notes (id int)");
  const insert = statement("INSERT INTO notes VALUES (1)");
  const paused = second.freeze();
  onTestFinished(() => paused.forEach((pid) => void process.kill(pid, "SIGCONT")));
  const writes = [
    database.query(insert),
    database.query(insert.text),
    database.transaction((each) => each.query(insert)),
  ];
  const outcomes = Promise.all(writes.map((write) => write.catch(isOutage)));

  const WAITING =
    "FROM pg_stat_activity WHERE wait_event = 'SyncRep' AND backend_xid IS NOT NULL AND query ~ 'notes|COMMIT'";
  await expect.poll(() => database.query(`SELECT ${WAITING}`)).toHaveLength(3);
  expect(await database.query("SELECT FROM notes")).toEqual([]);
  await database.query(`SELECT pg_cancel_backend(pid) ${WAITING}`);
  expect(await outcomes).toEqual([true, true, true]);
});

test("under load, nothing is lost when the primary falls silent and its synchronous standby takes over", async () => {
  await workload.start(listing, relayed);
  await workload.progress(Number(process.env.TEST_ACTS ?? 5));
  first.freeze();
  address.moveTo(second, "closing");
  await second.promote();
  await Promise.all(nodes.map((node) => readiness(node).toBe(200)));
  await workload.progress(5);
  await workload.stop();
  // Make deliveries due now, instead of waiting for the leases of interrupted attempts to expire.
  await second.query("UPDATE outbound_deliveries SET due_at = now() - interval '1 minute'");
  await workload.check(relayed);
  expect([...workload.interruptions.keys()]).toContain("imap: closed");
  if (process.env.TEST_ACTS) console.log(workload.summary);
});

test("neither a former primary that has come back nor a standby is used", async () => {
  await first.kill();
  await first.start();
  const { primary } = await findPrimary(urlOf(first, second), "DATABASE_URL");
  expect(primary.settings.connectionString).toBe(second.url);

  servers.push(await second.addSynchronousStandby());
  for (const [wrong, reason] of [
    [first, "has been replaced"],
    [servers[2], "read-only standby"],
  ] as const) {
    address.moveTo(wrong, "closing");
    await readiness(relayed).toBe(503);
    await expect(relayed.deliver({ to: workload.users[0].address, raw: "\n" })).rejects.toThrow(/got: 4/);
    await expect.poll(() => relayed.server.stderr).toContain(reason);
    address.moveTo(second, "closing");
    await readiness(relayed).toBe(200);
  }
  await readiness(listing).toBe(200);
});

test("when the standby that takes over lacks the last commits, a node forgets them too", async () => {
  const [, , third] = servers;
  await listing.stop();
  const user = await relayed.addUser();
  const browser = new Visitor();
  await browser.signIn(relayed, relayed, user);
  const deliver = (subject: string) =>
    relayed.deliver({ to: user.address, raw: `Subject: ${subject}\n\n${subject}\n` });
  const shown = async () => {
    const imap = await relayed.imap(user);
    await imap.mailboxOpen("INBOX");
    const fetched = await imap.fetchAll("1:*", { envelope: true });
    const subjects = [fetched.map(({ envelope }) => envelope), await browser.inbox(relayed)].map((each) =>
      each.map(({ subject }) => subject).sort(),
    );
    return { imap, subjects };
  };
  await deliver("Kept");
  await third.stop();
  second.configure({ synchronous_standby_names: "" });
  await second.query("SELECT pg_reload_conf()");
  await deliver("Lost");
  await deliver("Lost");
  const before = await shown();
  expect(before.subjects).toEqual(Array(2).fill(["Kept", "Lost", "Lost"]));

  await second.kill();
  await third.start();
  await third.promote();
  address.moveTo(third, "closing");
  await readiness(relayed).toBe(200);
  await expect.poll(() => before.imap.usable).toBe(false);
  await deliver("New");
  await deliver("Newer");
  const after = await shown();
  expect(after.subjects).toEqual(Array(2).fill(["Kept", "New", "Newer"]));
  await after.imap.logout();
  await relayed.close();
});
