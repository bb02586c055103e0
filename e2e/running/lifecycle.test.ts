import { join } from "node:path";
import { afterAll, afterEach, expect, test } from "vitest";
import { Database } from "../../db/database.ts";
import { Lease } from "../../db/embedded/lease.ts";
import { readPostmaster } from "../../db/embedded/postmaster.ts";
import { Postern, portsIn, READY, type User } from "../test-support/postern.ts";
import { Launched, root } from "../test-support/process.ts";
import { openSmtp } from "../test-support/smtp.ts";

const postern = new Postern();
afterEach(() => postern.stop());
afterAll(() => postern.close());

const postmaster = () => readPostmaster(join(postern.folder.path, "postgres"));

async function inboxSize(user: User) {
  const client = await postern.imap(user);
  const { exists } = await client.mailboxOpen("INBOX");
  await client.logout();
  return exists;
}

test("npm start serves, and on SIGTERM finishes a delivery, stops Postgres and exits with 0", async () => {
  const user = await postern.addUser();
  expect(postmaster()).toBeNull();
  const npm = new Launched(["npm", "start"], { cwd: root, env: { ...postern.env, NODE_ENV: "production" } });
  await npm.printed(READY);
  const smtp = await openSmtp(portsIn(npm.stdout).smtp);
  await smtp.send("EHLO client.example.net", "250");
  await smtp.send("MAIL FROM:<>", "250");
  await smtp.send(`RCPT TO:<${user.address}>`, "250");
  await smtp.send("DATA", "354");

  const stopped = npm.stop();
  await expect.poll(() => npm.stderr).toContain("Stopping");
  await smtp.send("Subject: in flight\r\n\r\nHello\r\n.", "250");
  await smtp.reply("421");
  expect((await stopped).status).toBe(0);
  expect(postmaster()).toBeNull();

  await postern.start();
  expect(await inboxSize(user)).toBe(1);
});

test("a killed server's Postgres is adopted, and a second server is refused without harm to the first", async () => {
  await postern.start();
  const user = await postern.addUser();
  await postern.deliver({ to: user.address, raw: "Subject: before\n\nHello\n" });
  const orphan = postmaster();
  await postern.server?.stop("SIGKILL");

  await postern.start();
  const second = await postern.run(["serve"]);
  expect(second).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^postern: Another Postern is already serving .+\n$/),
  });
  expect(postmaster()).toEqual(orphan);
  expect(await inboxSize(user)).toBe(1);

  await postern.stop();
  expect(postmaster()).toBeNull();
});

test("an uncaught exception is logged, and ends the server with 1", async () => {
  const fault = encodeURIComponent('process.on("SIGUSR2", () => { throw new Error("Planted"); });');
  const server = postern.launch(["serve"], { env: { NODE_OPTIONS: `--import=data:text/javascript,${fault}` } });
  await server.printed(READY);
  const { status, stderr } = await server.stop("SIGUSR2");
  expect(status).toBe(1);
  expect(stderr).toMatch(/^\{"level":"fatal".*"message":"Planted"/m);
  expect(postmaster()).toBeNull();
});

test("verify reports damage and exits with 1", async () => {
  const lease = new Lease(postern.folder.path, "command", () => {});
  await lease.acquire();
  const database = new Database(lease.settings);
  await postern.addUser();
  await database.query("UPDATE mailboxes SET unseen = unseen + 1, total = total + 1");
  const outcome = await postern.run(["verify"]);
  await database.query("UPDATE mailboxes SET unseen = unseen - 1, total = total - 1");
  await database.close();
  await lease.release();
  expect(outcome).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("has counters that differ from its entries"),
    stderr: expect.stringContaining("inconsistencies"),
  });
});
