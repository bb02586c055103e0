import { writeFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { expect, onTestFinished, test, vi } from "vitest";
import { createTemporaryFolder } from "../../../db/embedded/temporary-folder.ts";
import { createDatabase } from "../../../db/test-support/database.ts";
import { mail } from "../../../server/store/test-support/mail.ts";
import { freePorts } from "../../deploying/requests.ts";
import { urlOf } from "../../test-support/database-url.ts";
import { startPostern } from "../../test-support/postern.ts";
import { Launched } from "../../test-support/process.ts";

/** Starts PgBouncer and returns its URL. Its pool is smaller than one node's, so that connections really are shared. */
async function startPgBouncer({ host, port, user, password }, database) {
  const folder = createTemporaryFolder("pgbouncer");
  const [listening] = await freePorts(1);
  const lines = [
    "[databases]",
    `mail = host=${host} port=${port} dbname=${database} user=${user} ${password ? `password=${password}` : ""}`,
    "[pgbouncer]",
    ...["listen_addr = 127.0.0.1", `listen_port = ${listening}`, "unix_socket_dir =", "auth_type = any"],
    ...["pool_mode = transaction", "default_pool_size = 3", "server_round_robin = 1"],
  ];
  const file = join(folder.path, "pgbouncer.ini");
  writeFileSync(file, lines.join("\n"));
  // PgBouncer refuses to run as root, and its user must be able to reach the embedded Postgres's socket.
  const owner = process.getuid() === 0 ? ["--user", await socketOwner(host, folder.path)] : [];
  const bouncer = new Launched(["/usr/sbin/pgbouncer", ...owner, file], { cwd: folder.path });
  onTestFinished(() => bouncer.stop().then(() => folder.remove()));
  const url = `postgres://${user}@127.0.0.1:${listening}/mail`;
  await vi.waitFor(async () => {
    const client = new pg.Client(url);
    await client.connect().catch(() => expect.fail(bouncer.stderr));
    await client.end();
  }, 30_000);
  return url;
}

async function socketOwner(host, cwd) {
  return host.startsWith("/")
    ? (await new Launched(["stat", "-c", "%U", host], { cwd }).ended).stdout.trim()
    : "nobody";
}

test("two nodes that start together behind PgBouncer in transaction mode behave as one", async () => {
  const { database, drop } = await createDatabase();
  onTestFinished(drop);
  const pooler = await startPgBouncer(database.settings, database.settings.database);
  const env = { DATABASE_URL: pooler, DATABASE_DIRECT_URL: urlOf(database), POSTERN_WEBMAIL: "off" };
  const nodes = await Promise.all([startPostern({ env }), startPostern({ env })]);
  onTestFinished(() => Promise.all(nodes.map((node) => node.close())));
  const user = await nodes[0].addUser();
  const [one, other] = await Promise.all(nodes.map((node) => node.imap(user)));
  for (const client of [one, other]) await client.mailboxOpen("INBOX");

  const idling = other.idle();
  const deliveries = Array(10).fill({ from: "ada@example.com", to: user.address, raw: mail() });
  await Promise.all(nodes.flatMap((node) => [node.deliver(...deliveries), node.deliver(...deliveries)]));
  await expect.poll(() => other.mailbox.exists).toBe(40);

  await one.noop();
  await one.messageFlagsAdd("1:7", ["\\Flagged"]);
  await one.messageMove("1:2", "Archive");
  expect(await other.search({ flagged: true, body: "under the pot" }, { uid: true })).toEqual([3, 4, 5, 6, 7]);
  expect(String((await other.fetchOne("3", { source: true }, { uid: true })).source)).toContain(String(mail()));
  await idling;
  for (const client of [one, other]) await client.logout();
  expect(nodes.map(({ server }) => server.stderr).join("")).not.toMatch(/"level":"error"/);
});
