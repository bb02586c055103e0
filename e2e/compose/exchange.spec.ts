import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import type { Browser } from "@playwright/test";
import { Cluster } from "../../db/embedded/cluster.ts";
import { createTemporaryFolder } from "../../db/embedded/temporary-folder.ts";
import { startDnsServer } from "../../server/net/test-support/dns-server.ts";
import { startRemote } from "../../server/outbound/test-support/remote.ts";
import { urlOf } from "../test-support/database-url.ts";
import { expect, test } from "../test-support/fixtures.ts";
import { type Postern, startPostern } from "../test-support/postern.ts";
import { Webmail } from "../webmail/test-support/webmail.ts";
import { Writer } from "./test-support/writer.ts";

// Two real servers that find each other through a DNS server on loopback. North's database can be stopped.

test.describe.configure({ mode: "serial", timeout: 300_000 });

const stops: (() => unknown)[] = [];
let north: Postern;
let south: Postern;
let cluster: Cluster;

test.beforeAll(async () => {
  test.setTimeout(300_000);
  const host = { MX: [[10, "mx.test"]] as [number, string][] };
  const dns = await startDnsServer({ "north.test": host, "south.test": host, "mx.test": { A: ["127.0.0.1"] } });
  const folder = createTemporaryFolder("exchange");
  cluster = new Cluster(folder.path, "disposable");
  stops.push(
    dns.close,
    () => folder.remove(),
    () => cluster.stop(),
  );
  await cluster.start();
  const env = (domain: string) => ({
    POSTERN_DOMAIN: domain,
    POSTERN_HOSTNAME: `mail.${domain}`,
    POSTERN_DNS_SERVERS: dns.address,
  });
  north = await startPostern({ env: { ...env("north.test"), DATABASE_URL: urlOf(cluster) } });
  stops.push(() => north.close());
  south = await startPostern({ env: { ...env("south.test"), POSTERN_MX_PORT: String(north.ports.smtp) } });
  stops.push(() => south.close());
});

test.afterAll(async () => {
  test.setTimeout(300_000);
  for (const stop of stops.reverse()) await stop();
});

// These tests have no use for the worker's own server.
test.use({ baseURL: "about:blank" });

async function visit(browser: Browser, postern: Postern, address: string) {
  const page = await browser.newPage({ baseURL: postern.url });
  const mail = new Webmail(page, postern, await postern.addUser(address));
  await mail.start();
  const writer = new Writer(mail);
  await writer.holdFor(0);
  return {
    mail,
    writer,
    states: mail.reader.getByRole("list", { name: "Delivery", exact: true }).getByRole("listitem"),
  };
}

async function download({ page, reader }: Webmail, name: string) {
  const started = page.waitForEvent("download");
  await reader.getByRole("link", { name }).last().click();
  return buffer(await (await started).createReadStream());
}

test("two domains exchange a conversation with attachments, begun by a message scheduled before a restart", async ({
  browser,
}) => {
  const [plan, photo] = [randomBytes(300_000), randomBytes(50_000)];
  const [pat, ada] = [await visit(browser, north, "pat@north.test"), await visit(browser, south, "ada@south.test")];
  await pat.writer.write("ada@south.test", "Garden", "Here is the plan.");
  await pat.writer.choose("Attach files", "plän.bin", plan);
  await pat.mail.press("Send later", pat.writer.form);
  await pat.mail.page.getByRole("option", { name: "Tomorrow" }).click();
  await expect(pat.mail.notice).toContainText("Scheduled for");

  north.env.POSTERN_MX_PORT = String(south.ports.smtp);
  await north.restart();
  await pat.mail.reload();
  await pat.mail.go("Sent");
  await pat.mail.open("Garden");
  await expect(pat.mail.reader).toContainText("Scheduled for");
  await expect(ada.mail.rows).toHaveCount(0);
  await pat.mail.press("Send now");

  await ada.mail.open("Garden");
  expect((await download(ada.mail, "plän.bin")).equals(plan)).toBe(true);
  await ada.writer.begin("Reply");
  await ada.writer.type("And here is the wall.");
  await ada.writer.choose("Attach files", "wall.bin", photo);
  await ada.writer.send();
  await expect(ada.states).toHaveText(["Delivered: pat@north.test"]);

  await pat.mail.go("Inbox");
  await pat.mail.open("Garden");
  await expect(pat.mail.messages).toHaveCount(2);
  expect((await download(pat.mail, "wall.bin")).equals(photo)).toBe(true);
  await pat.writer.begin("Reply");
  await pat.writer.type("Saturday, then.");
  await pat.writer.send();
  await expect(ada.mail.messages).toHaveCount(3);
  await expect(ada.mail.rows).toHaveText([/Saturday, then\./]);
  for (const { mail } of [pat, ada]) await mail.page.close();
});

test("text outlasts a database that is down, and each recipient's state is live", async ({ browser }) => {
  const remote = await startRemote();
  stops.push(remote.close);
  north.env.POSTERN_MX_PORT = String(remote.port);
  await north.restart();
  const { mail, writer, states } = await visit(browser, north, "kim@north.test");
  await writer.write("nobody@north.test, busy@south.test, gone@south.test", "Rota", "Before");
  await expect(writer.to).toHaveAccessibleDescription(/nobody here with the address nobody@north.test/);
  await mail.press("Remove nobody@north.test", writer.form);

  await cluster.stop();
  await writer.body.press("End");
  await writer.type(" and during");
  await expect(writer.status).toHaveText("Kept on this device");
  await cluster.start();
  await expect(writer.status).toHaveText("Saved");

  Object.assign(remote.refuse, { "busy@south.test": "451 Come back after lunch", "gone@south.test": "550 Moved away" });
  await writer.send();
  await mail.go("Sent");
  await mail.open("Rota");
  await expect(states).toHaveText([
    /^Deferred: busy@south.test, next try .*after lunch/,
    /^Failed: gone@south.test.*Moved away/,
  ]);
  remote.refuse = {};
  expect(await north.run(["queue", "retry"])).toMatchObject({ status: 0 });
  await expect(states).toHaveText([/^Delivered: busy/, /^Failed: gone/]);
  expect(remote.received).toMatchObject([{ text: expect.stringContaining("Before and during") }]);
  await mail.page.close();
});
