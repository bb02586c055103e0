import { expect, test } from "vitest";
import { mailDatabase } from "../store/mail-database.ts";
import { archive, dayOf } from "./archive.ts";
import { DOMAIN_QUOTA, REPORTER_QUOTA } from "./limits.ts";
import { readDmarcReport } from "./read/dmarc.ts";
import { useReports } from "./test-support/fixture.ts";
import { dmarcXml, FORGED, record, reportMail, tlsJson } from "./test-support/samples.ts";

const { world, node, totals } = await useReports();
const mailOf = (report, options) => reportMail(dmarcXml(report), options);
const stored = () => world.count("domain_reports");
/** example.net does not send from there. */
const STRANGER = { client: "127.0.0.9" };

test("reports are delivered, and added up by day, by sender and by kind of failure", async () => {
  const { send, summary } = node();
  world.dns.set("mail.example.org", { A: ["192.0.2.1"] });
  world.dns.set("2.2.0.192.in-addr.arpa", { PTR: ["out.esp.test"] });
  world.dns.set("out.esp.test", { A: ["192.0.2.2"] });
  world.dns.set("3.2.0.192.in-addr.arpa", { PTR: ["mail.example.org"] });
  const esp = { address: "192.0.2.2", spf: ["esp.test", "pass", "fail"], dkim: ["esp.test", "pass", "fail"] };
  for (const file of [
    dmarcXml({ daysAgo: 2, records: [record({ count: 10 }), record({ ...esp, count: 3, disposition: "quarantine" })] }),
    dmarcXml({ records: [record({ count: 20 }), record({ ...esp, count: 4, reason: "local_policy" })] }),
    dmarcXml({ id: "2", records: [record({ ...FORGED, address: "192.0.2.3", disposition: "reject" })] }),
    tlsJson({ failures: [["certificate-expired", 2]] }),
    tlsJson({ type: "no-policy-found", passed: 1 }),
  ]) {
    expect(await send(reportMail(file))).toEqual(["250"]);
  }
  expect(await totals(world.pat)).toEqual({ INBOX: 5 });

  const { dmarc, tls, reporters, lastDay } = await summary();
  expect([lastDay, reporters]).toEqual([
    dayOf(Date.now()),
    [{ name: "example.net", reports: 5, lastDay: dayOf(Date.now(), -1) }],
  ]);
  expect(dmarc.days.map(({ passed, failed }) => `${passed}/${failed}`).join(" ")).toBe("0/0 0/0 0/0 0/0 10/3 20/5 0/0");
  const unaligned = { result: "unaligned", domains: ["esp.test"] };
  expect(dmarc).toMatchObject({
    passed: 30,
    failed: 8,
    passing: [{ address: "192.0.2.1", isThisServer: true, messages: 30 }],
    failing: [
      {
        hostName: "out.esp.test",
        messages: 7,
        quarantined: 3,
        overrides: ["local_policy"],
        spf: unaligned,
        dkim: unaligned,
      },
      { address: "192.0.2.3", hostName: null, isThisServer: false, rejected: 1 },
    ],
  });
  expect(tls).toMatchObject({
    passed: 6,
    failed: 2,
    policies: [
      { policy: "no-policy-found", passed: 1 },
      { policy: "sts", passed: 5, failed: 2 },
    ],
    failures: [{ kind: "certificate-expired", host: "mail.example.org", sessions: 2 }],
  });
});

test("an address that mail is set to leave from is this server, whatever DNS says", async () => {
  const { send, summary } = node({ sendAddresses: ["2001:DB8:0::25"] });
  await send(mailOf({ records: [record({ address: "2001:db8::25" })] }));
  expect((await summary()).dmarc.passing).toMatchObject([{ isThisServer: true }]);
});

test("a report counts once: for several recipients, on several nodes, sent again or passed on", async () => {
  const nodes = [node(), node()];
  await Promise.all(nodes.map(({ send }) => send(mailOf(), { to: [world.pat, world.kim] })));
  await nodes[0].send(mailOf({ records: [record({ count: 2 })] }));
  await nodes[0].send(mailOf(), STRANGER);
  world.dns.set("friend.test", { TXT: ["v=spf1 ip4:127.0.0.1 -all"] });
  await nodes[0].send(mailOf({}, { from: "a@friend.test" }), { from: "a@friend.test" });
  expect(await nodes[1].summary()).toMatchObject({
    dmarc: { passed: 1 },
    reporters: [{ name: "example.net", reports: 1 }],
  });
});

test("reports from senders that are not authenticated are kept apart, and displace none", async () => {
  const { send, summary } = node();
  world.dns.set("other.test", { TXT: ["v=spf1 ip4:127.0.0.1 -all"] });
  const fake = (id) => mailOf({ id, records: [record({ count: 100 })] });
  await send(fake("1"), STRANGER);
  await send(fake("2"), { from: "a@other.test" });
  await send(fake("3"), { protocol: "lmtp" });
  await send(mailOf({ id: "4" }), STRANGER);
  expect((await summary()).dmarc.passed).toBe(0);

  await send(mailOf({ id: "1" }));
  await send(mailOf({ id: "4" }));
  expect((await summary()).dmarc.passed).toBe(2);
  expect((await summary({ reporter: "unauthenticated" })).dmarc.passed).toBe(300);
  expect((await summary({ reporter: "other.test" })).dmarc.passed).toBe(0);
});

test("a report is found by any hint, and ordinary mail is not opened", async () => {
  const { send } = node();
  const postmaster = await world.addUser("postmaster@example.org");
  const plain = { from: "ada@example.net", subject: "Hello", type: "application/octet-stream" };
  await send(mailOf({}, plain));
  expect(await stored()).toBe(0);
  await send(mailOf({}, plain), { to: postmaster });
  const hints = [
    { subject: "[Preview] Report domain: example.org" },
    { from: "noreply-dmarc@example.net" },
    { type: "application/x-zip-compressed" },
    { type: 'application/octet-stream; name="a.XML"' },
    { type: 'application/octet-stream; name="a!b!1700000000!1700086399"' },
  ];
  for (const [id, hint] of hints.entries()) await send(mailOf({ id: `hint ${id}` }, { ...plain, ...hint }));
  expect(await stored()).toBe(1 + hints.length);
});

test("a broken report, or a failure to store one, does not affect its delivery", async () => {
  expect(await node().send(reportMail(dmarcXml().slice(0, 400)))).toEqual(["250"]);
  const failing = { transaction: () => Promise.reject(new Error("The disk is full")) };
  expect(await node({ database: failing }).send(mailOf())).toEqual(["250"]);
  expect([await totals(world.pat), await stored()]).toEqual([{ INBOX: 2 }, 0]);
});

test("only reports on local domains are kept, and they go with their domain", async () => {
  const { send, summary } = node();
  const { domains } = world.accounts.administration;
  await domains.add("bücher.example");
  for (const domain of [
    "xn--bcher-kva.example",
    "shop.bücher.example",
    "elsewhere.test",
    "notexample.org",
    "org",
    "'",
  ]) {
    await send(mailOf({ domain }));
  }
  expect([await stored(), (await summary({}, "XN--bcher-kva.example")).dmarc.passed]).toEqual([2, 2]);
  await domains.remove("bücher.example");
  expect(await stored()).toBe(0);
  await expect(summary({}, "bücher.example")).rejects.toMatchObject({ code: "not-found" });
});

test("a report is kept for 90 days from its arrival, and shown whatever its date", async () => {
  const { send, summary, upkeep } = node();
  await send(mailOf({ daysAgo: 400 }));
  expect(await summary()).toMatchObject({ lastDay: dayOf(Date.now(), -400), dmarc: { passed: 1 } });
  await world.database.query("UPDATE domain_reports SET received_at = now() - interval '91 days'");
  await send(mailOf({ daysAgo: -30 }));
  await upkeep();
  expect([await stored(), (await summary()).dmarc.days.at(-1).passed]).toEqual([1, 1]);
});

test("what is stored in a day is bounded for each reporter and for the domain", async () => {
  const report = await readDmarcReport(Buffer.from(dmarcXml()));
  let id = 0;
  const add = (reporter) => archive(mailDatabase(world.database), { ...report, id: `${id++}` }, reporter);
  const fill = (size) => world.database.query("UPDATE domain_reports SET size = $1", [size]);
  await add("");
  await fill(DOMAIN_QUOTA);
  expect([await add(""), await add("a.test")]).toEqual(["over-quota", "stored"]);
  await fill(REPORTER_QUOTA);
  expect([await add("a.test"), await add("b.test")]).toEqual(["over-quota", "stored"]);
  await fill(DOMAIN_QUOTA / 2);
  expect(await add("c.test")).toBe("over-quota");
  await world.database.query("UPDATE domain_reports SET received_at = now() - interval '25 hours'");
  expect(await add("a.test")).toBe("stored");
});
