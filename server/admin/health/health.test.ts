import { Registry } from "prom-client";
import { expect, test } from "vitest";
import { createCertificateReport } from "../../domains/certificates.ts";
import { zoneLine } from "../../domains/records.ts";
import { useDomains } from "../../domains/test-support/fixture.ts";
import { publish } from "../../domains/test-support/zone.ts";
import { silentLog } from "../../logging/logger.ts";
import { createDns } from "../../net/dns.ts";
import { parseSettings } from "../../settings/settings.ts";
import { createHealth } from "./health.ts";
import { measureHealth } from "./metrics.ts";

const { accounts, database, store, dns, setup } = await useDomains();
const settings = parseSettings({
  POSTERN_DOMAIN: "example.org",
  POSTERN_HOSTNAME: "mail.example.org",
  DATABASE_URL: "postgres://postern@127.0.0.1/postern",
});
const pat = await accounts.create({ address: "pat@example.org", password: "correct horse battery" });

function healthWith(domains = setup()) {
  const certificates = createCertificateReport({ database, settings, domains, dns: createDns([dns.address]) });
  const health = createHealth({ database, store, settings, domains, certificates, log: silentLog });
  const registry = new Registry();
  measureHealth(registry, health, settings);
  const about = async (area: string) => (await health.report()).findings.filter((finding) => finding.area === area);
  return { health, about, scrape: () => registry.metrics() };
}

async function publishAll() {
  const host = { "mail.example.org": { A: ["127.0.0.1"] }, "1.0.0.127.in-addr.arpa": { PTR: ["mail.example.org"] } };
  const records = await Promise.all((await setup().names()).map((name) => setup().records(name)));
  publish(dns, records.flat().map(zoneLine), host);
}

test("a record that is missing is a problem, and one that could not be looked up is not called missing", async () => {
  const { health, about, scrape } = healthWith();
  await publishAll();
  await health.checkDns();
  expect(await about("dns")).toMatchObject([{ level: "ok", detail: expect.stringContaining("bücher.example") }]);
  expect((await health.gettingStarted(pat.id)).done.dns).toBe(true);

  dns.set("_dmarc.xn--bcher-kva.example", null);
  for (const name of ["example.org", "mail.example.org"]) dns.set(name, "SERVFAIL");
  await health.checkDns();
  expect(await about("dns")).toMatchObject([
    {
      level: "problem",
      title: "DNS for bücher.example needs correcting",
      detail: expect.stringMatching(/^Missing: DMARC\. Others may junk/),
      link: { path: "/admin/domains/b%C3%BCcher.example" },
    },
    { level: "warning", title: "DNS could not be checked", detail: expect.stringContaining("and example.org failed") },
  ]);
  expect(await scrape()).toMatch(/status="ok"} 0\n.*status="broken"} 1\n.*status="unknown"} 1\n/);
  expect(await scrape()).toContain("postern_dns_host_problems 0");
});

test("a report and a scrape do not wait for DNS, and share one check whose results are kept", async () => {
  await publishAll();
  const domains = setup();
  const asked: string[] = [];
  let answer = () => {};
  const answered = new Promise<void>((resolve) => {
    answer = resolve;
  });
  const { health, about, scrape } = healthWith({
    ...domains,
    async check(name) {
      asked.push(name);
      await answered;
      return domains.check(name);
    },
  });
  expect(await health.report()).toMatchObject({ isCheckingDns: true });
  expect(await about("dns")).toEqual([]);
  expect(await scrape()).toContain('postern_dns_domains{status="broken"} 0');
  answer();
  await health.checkDns();
  expect(await health.report()).toMatchObject({ isCheckingDns: false });
  expect(await scrape()).toContain('postern_dns_domains{status="ok"} 2');
  expect(asked.sort()).toEqual(["example.org", "xn--bcher-kva.example"]);
});

test("scheduled mail and mail on hold are not late, and neither is mail that has just been released", async () => {
  const { about } = healthWith();
  async function queue(destination: string, age: string, hold: string | null = null, released: Date | null = null) {
    await database.query(
      `WITH message AS (
         INSERT INTO outbound_messages (account_id, message_id, sender, size, eight_bit, utf8_header, counted, send_at, held)
         VALUES (0, '', '', 1, false, false, 1, now() - $2::interval, false) RETURNING id)
       INSERT INTO outbound_deliveries (account_id, id, destination, due_at, hold, hold_changed_at)
       SELECT 0, id, $1, now() + interval '1 day', $3, $4 FROM message`,
      [destination, age, hold, released],
    );
  }
  await queue("scheduled.example", "-1 day");
  await queue("held.example", "2 days", "administrator");
  await queue("released.example", "2 days", null, new Date());
  expect(await about("queue")).toMatchObject([{ level: "ok", detail: "1 message is on the way out." }]);
  await queue("xn--bcher-kva.example", "3 hours");
  expect(await about("queue")).toMatchObject([
    { level: "warning", detail: expect.stringMatching(/^Mail for bücher.example has waited for up to 3 hours/) },
  ]);
  await database.query("UPDATE outbound_deliveries SET due_at = now() - interval '1 hour'");
  expect(await about("queue")).toMatchObject([{ level: "problem", title: "The queue is not keeping up" }]);
  await database.query("DELETE FROM outbound_deliveries");
});

test("an account that is nearly full, and then full, is named", async () => {
  const { about, scrape } = healthWith();
  const mail = store.account(pat.id);
  await mail.append("inbox", Array(9).fill({ content: Buffer.from("Subject: Hello\r\n\r\nHello\r\n") }));
  const titles = [];
  for (const messages of [11, 10, 9]) {
    await mail.setLimits({ storage: null, messages });
    titles.push((await about("quota"))[0].title);
  }
  expect(titles).toEqual(["Quotas", "1 account is nearly full", "1 account is full"]);
  expect((await about("quota"))[0].detail).toContain("pat@example.org (9 of 9 messages)");
  expect(await scrape()).toContain('postern_accounts_near_quota{level="full"} 1');
});

test("each administrator hides the first steps alone, and the choice goes with the account", async () => {
  const { health } = healthWith();
  const kim = await accounts.create({ address: "kim@example.org", password: "correct horse battery" });
  await health.dismissGettingStarted(kim.id, true);
  expect(await health.gettingStarted(kim.id)).toMatchObject({ isDismissed: true, done: { people: true } });
  expect(await health.gettingStarted(pat.id)).toMatchObject({ isDismissed: false, done: { import: false } });
  await accounts.administration.users.delete(kim.address);
  expect(await database.query("SELECT FROM getting_started_dismissals")).toEqual([]);
  await health.checkDns();
});
