import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { createDatabase } from "../../db/test-support/database.ts";
import { publish } from "../../server/domains/test-support/zone.ts";
import { startDnsServer } from "../../server/net/test-support/dns-server.ts";
import { startRemote } from "../../server/outbound/test-support/remote.ts";
import { verifiers } from "../sending/verifiers.ts";
import { urlOf } from "../test-support/database-url.ts";
import { Postern, startPostern } from "../test-support/postern.ts";
import { root, succeeded } from "../test-support/process.ts";
import { deliver } from "../test-support/smtp.ts";

const remote = await startRemote();
const dns = await startDnsServer({ "example.net": { A: ["127.0.0.1"] } });
const { database, drop } = await createDatabase();
const env = {
  POSTERN_HOSTNAME: "mail.example.org",
  POSTERN_DNS_SERVERS: dns.address,
  POSTERN_MX_PORT: String(remote.port),
  POSTERN_HTTP_PORT: "off",
  POSTERN_HTTPS_PORT: "off",
};
/** Each command runs in its own process, so to this server it looks like another node. */
const postern = await startPostern({ env: { ...env, DATABASE_URL: urlOf(database) } });
const pat = await postern.addUser("pat@example.org");
afterAll(async () => {
  await Promise.all([postern.close(), remote.close()]);
  await drop();
  dns.close();
});

const domain = (...parameters) => postern.run(["domain", ...parameters, "example.org"]);
const dkimLines = ({ stdout }) => stdout.match(/^\S+_domainkey\S+ IN .*/gm);

async function expectSignedWith(lines) {
  const count = remote.received.length;
  const raw = "From: pat@example.org\nTo: sam@example.net\nSubject: Keys\n\nHello.\n";
  await deliver(postern.ports.submission, [{ from: pat.address, to: "sam@example.net", raw }], pat);
  await expect.poll(() => remote.received.length).toBe(count + 1);
  const records = lines.map((line) => /^(\S+)\. IN TXT "(.*)"$/.exec(line.replaceAll('" "', "")).slice(1));
  for (const verify of Object.values(verifiers)) {
    const results = await verify(Buffer.from(remote.received.at(-1).text, "latin1"), Object.fromEntries(records));
    expect(results).toEqual(["rsa-sha256 pass", "ed25519-sha256 pass"]);
  }
}

test("keys change only once DNS shows the new ones, and old records outlast the mail that they verify", async () => {
  const old = dkimLines(await domain("records"));
  publish(dns, old);
  const fresh = dkimLines(await domain("rotate"));
  expect(await domain("rotate", "--finish")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("DNS does not show the new records yet"),
  });
  await expectSignedWith(old);

  // That message stands in for one that is scheduled for years ahead.
  await expect.poll(() => database.query("SELECT FROM outbound_chunks")).toEqual([]);
  await database.query("UPDATE outbound_messages SET send_at = '2100-01-01 12:00Z', finished_at = NULL");
  await database.query("INSERT INTO outbound_chunks SELECT account_id, id, 0, $1 FROM outbound_messages", [
    Buffer.from(remote.received[0].text, "latin1"),
  ]);
  publish(dns, fresh);
  expect((await postern.run(["doctor"])).stdout).toMatch(/warning +DKIM rotation: DNS shows the new keys/);
  expect(succeeded("rotate", await domain("rotate", "--finish")).stdout).toMatch(/Keep postern-\S+ until 2100-01-14/);
  await database.query("DELETE FROM outbound_chunks");
  await database.query("UPDATE outbound_messages SET finished_at = now()");
  await expectSignedWith(fresh);

  const next = dkimLines(await domain("rotate"));
  const records = await domain("records");
  expect(dkimLines(records)).toEqual([...fresh, ...next, ...old]);
  expect(records.stderr).toMatch(/^New keys are waiting.*\nKeep .* until 2100-01-14/m);

  const restored = new Postern({ env });
  onTestFinished(() => restored.folder.remove());
  const file = join(postern.folder.path, "backup");
  succeeded("backup", await postern.run(["backup", file]));
  succeeded("restore", await restored.run(["restore", file]));
  const again = await restored.run(["domain", "records", "example.org"]);
  const notes = ({ stderr }) => stderr.match(/^(New|Keep) .*/gm);
  expect([dkimLines(again), notes(again)]).toEqual([dkimLines(records), notes(records)]);
});

test("the host name takes mail for postmaster and abuse alone", async () => {
  const send = (to) => postern.deliver({ from: "", to, raw: "From: sam@example.net\nSubject: Help\n\nHello.\n" });
  for (const to of ["postmaster@mail.example.org", "abuse@mail.example.org", "abuse@example.org"]) await send(to);
  const imap = await postern.imap(pat);
  const counts = await Promise.all(["INBOX", "Junk"].map((name) => imap.status(name, { messages: true })));
  await imap.logout();
  expect(counts[0].messages + counts[1].messages).toBe(3);
  await expect(send("pat@mail.example.org")).rejects.toThrow(/Relaying/);
});

test("the keys that release 0.1.0 stored are the old keys of a rotation", async () => {
  const site = new Postern({ env });
  onTestFinished(() => site.folder.remove());
  succeeded("restore", await site.run(["restore", `${root}e2e/transfer/backups/0.1.0.backup`]));
  const run = async (...parameters) => succeeded("domain", await site.run(["domain", ...parameters, "example.org"]));
  const old = dkimLines(await run("records"));
  expect(old.map((line) => line.split(".")[0]).sort()).toEqual(["postern-5f0bb187", "postern-b05a3591"]);
  const fresh = dkimLines(await run("rotate"));
  publish(dns, fresh);
  await run("rotate", "--finish");
  expect(dkimLines(await run("records"))).toEqual([...fresh, ...old]);
});
