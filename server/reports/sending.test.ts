import { gunzipSync } from "node:zlib";
import { dkimVerify } from "mailauth";
import { beforeEach, expect, test } from "vitest";
import { DAY } from "../async/time.ts";
import { silentLog } from "../logging/logger.ts";
import { mailDatabase } from "../store/mail-database.ts";
import { mail } from "../store/test-support/mail.ts";
import { dayOf } from "./archive.ts";
import { MAX_ROWS, MAX_SENT_PER_ORGANISATION } from "./limits.ts";
import { findReports } from "./read/files.ts";
import { EvaluationCounter } from "./send/counter.ts";
import { useReports } from "./test-support/fixture.ts";

const { world, node, queued } = await useReports();
const ON = { dmarcReports: true };
const STRANGER = { client: "127.0.0.9" };
const inDays = (days) => Date.parse(dayOf(Date.now(), days)) + DAY / 2;
const publish = (tags, domain = "example.net") => world.dns.set(`_dmarc.${domain}`, { TXT: [`v=DMARC1; ${tags}`] });
const from = (author, fields) => mail({ From: author, ...fields });
const recipients = async () => (await queued()).flatMap(({ to }) => to);

beforeEach(() => publish("p=reject; rua=mailto:rua@example.net"));

test("nothing is counted or sent unless it is turned on", async () => {
  const { send, upkeep } = node();
  await send(from("ada@example.net"));
  expect(await world.count("pending_dmarc_records")).toBe(0);
  await node(ON).send(from("ada@example.net"));
  await upkeep(inDays(1));
  expect([await queued(), await world.count("pending_dmarc_records")]).toEqual([[], 1]);
  await upkeep(inDays(8));
  expect(await world.count("pending_dmarc_records")).toBe(0);
});

test("a day's mail on all nodes, refused or not, leaves in one signed report", async () => {
  const nodes = [node({ ...ON, idle: false }), node(ON)];
  for (const { send } of nodes) await send(from("ada@example.net"), { to: [world.pat, world.kim] });
  expect(await nodes[0].send(from("ada@sub.example.net"), STRANGER)).toEqual([expect.stringMatching(/^550 /)]);
  await nodes[0].upkeep();
  expect(await world.count("pending_dmarc_reports")).toBe(1);

  await Promise.all(nodes.map(({ upkeep }) => upkeep(inDays(1))));
  await nodes[0].upkeep(inDays(1));
  await world.drained();
  expect(world.remote.received).toMatchObject([{ from: "", to: ["rua@example.net"] }]);
  const [{ raw, text }] = world.remote.received;
  const begin = Date.parse(dayOf(Date.now())) / 1000;
  expect(text.replaceAll("\r\n ", " ")).toContain(
    "Subject: Report Domain: example.net Submitter: example.org Report-ID: <",
  );
  expect(text).toContain(`example.org!example.net!${begin}!${begin + 86_399}.xml.gz`);

  const keys = await world.node({ idle: true }).dkimRecords("example.org");
  const resolver = async (name) => keys.filter((key) => key.name === name).map(({ value }) => [value]);
  expect((await dkimVerify(raw, { resolver })).results).toContainEqual(
    expect.objectContaining({ signingDomain: "example.org", status: expect.objectContaining({ result: "pass" }) }),
  );
  expect((await findReports(raw)).reports).toMatchObject([
    {
      domain: "example.net",
      begin: begin * 1000,
      rows: [
        { address: "127.0.0.1", author: "example.net", count: 2, disposition: "none", spf: { result: "pass" } },
        { address: "127.0.0.9", author: "sub.example.net", count: 1, disposition: "reject", spf: { result: "fail" } },
      ],
    },
  ]);
});

test("a report says why a policy was not applied", async () => {
  const { send, upkeep } = node(ON);
  publish("p=reject; t=y; rua=mailto:rua@example.net");
  await send(from("ada@example.net"), STRANGER);
  await upkeep(inDays(1));
  const xml = gunzipSync(
    Buffer.from(/H4sI[^-]*/.exec((await queued())[0].text.split("application/gzip")[1])[0], "base64"),
  ).toString();
  expect(xml).toContain("<testing>y</testing>");
  expect(xml).toMatch(/<disposition>quarantine<.*<reason><type>policy_test_mode<\/type>/);
});

test.each([
  [
    "mailto:a@reports.example.net, MAILTO:b%2Bc@Example.net?subject=x, mailto:A@reports.example.net",
    null,
    ["A@reports.example.net", "b+c@example.net"],
  ],
  ["mailto:a@example.net!10, mailto:b@example.net!10k", null, ["b@example.net"]],
  [
    "https://example.net/, mailto:a%0D%0ABcc:b@example.net, mailto:%zz, mailto:a@[127.0.0.1], mailto:a@localhost",
    null,
    [],
  ],
  ["mailto:a@vendor.test", null, []],
  ["mailto:pat1@example.org", null, []],
  ["mailto:a@vendor.test", "something else", []],
  ["mailto:a@vendor.test", "v=DMARC1", ["a@vendor.test"]],
  ["mailto:a@vendor.test", "v=DMARC1; rua=mailto:b@vendor.test", ["b@vendor.test"]],
  ["mailto:a@vendor.test", "v=DMARC1; rua=mailto:b@third.test", []],
])("rua=%s with the consent %s goes to %j", async (rua, consent, expected) => {
  const { send, upkeep } = node(ON);
  publish(`p=none; rua=${rua}`);
  world.dns.set("example.net._report._dmarc.vendor.test", consent && { TXT: [consent] });
  await send(from("ada@example.net"));
  await upkeep(inDays(1));
  expect([await recipients(), await world.count("pending_dmarc_reports")]).toEqual([expected, 0]);
});

test("a report waits a day for DNS, and then goes to those that are verified", async () => {
  const { send, upkeep } = node(ON);
  publish("p=none; rua=mailto:a@vendor.test,mailto:rua@example.net");
  world.dns.set("example.net._report._dmarc.vendor.test", "SERVFAIL");
  await send(from("ada@example.net"));
  await upkeep(inDays(1));
  expect(await recipients()).toEqual([]);
  await upkeep(inDays(2));
  expect(await recipients()).toEqual(["rua@example.net"]);
});

test("reports, answers to them, deferred mail and trusted sources are not counted", async () => {
  const { send } = node(ON);
  await send(from("ada@example.net", { Subject: "Report Domain: example.org Submitter: example.net" }));
  await send(from("ada@example.net", { Subject: "Re: Report domain: example.net" }));
  await send(from("ada@example.net"), { protocol: "lmtp" });
  world.dns.set("down.example.net", "SERVFAIL");
  expect(await send(from("ada@example.net"), { from: "a@down.example.net" })).toEqual([expect.stringMatching(/^451 /)]);
  expect(await world.count("pending_dmarc_records")).toBe(0);
});

test("a report that is refused bounces to nobody", async () => {
  const { send, upkeep } = node({ ...ON, idle: false });
  await world.addUser("postmaster@example.org");
  world.remote.refuse["rua@example.net"] = "550 No such user";
  await send(from("ada@example.net"));
  const before = await world.count("emails");
  await upkeep(inDays(1));
  await world.drained();
  expect([world.remote.connections, world.remote.received, await world.count("emails")]).toEqual([1, [], before]);
});

test("forgeries of a local domain that came here show in its own chart", async () => {
  const { send, upkeep, summary, idle } = node({ ...ON, idle: false });
  publish(`p=reject; rua=mailto:${world.kim.address}`, "example.org");
  await send(from("boss@example.org"));
  await upkeep(inDays(1));
  await world.drained();
  await idle();
  expect(await world.mailbox(world.kim)).toHaveLength(1);
  expect(await summary()).toMatchObject({
    reporters: [{ name: "example.org" }],
    dmarc: { failing: [{ rejected: 1 }] },
  });
});

test("the records of a report and the reports to an organisation are bounded", async () => {
  const counter = new EvaluationCounter(mailDatabase(world.database), silentLog);
  const count = (domain, address) => {
    const published = { p: "none", sp: "none", np: "none", adkim: "r", aspf: "r", rua: [`mailto:a@${domain}`] };
    const evaluation = { policyDomain: domain, published, aligned: {}, disposition: "none", overrides: [] };
    counter.count({ evaluation, dmarc: { domain }, spf: { result: "none", domain }, dkim: [] }, address, "");
  };
  for (let n = 0; n < MAX_ROWS + 5; n++) count("big.many.test", `2001:db8::${n}`);
  await counter.flush();
  for (const address of ["2001:db8::0", "192.0.2.1"]) count("big.many.test", address);
  await counter.flush();
  const sizes = await world.database.query(
    "SELECT count(*) AS records, sum(count)::int AS messages FROM pending_dmarc_records",
  );
  expect(sizes).toEqual([{ records: MAX_ROWS, messages: MAX_ROWS + 1 }]);

  for (let n = 0; n < MAX_SENT_PER_ORGANISATION + 5; n++) count(`a${n}.many.test`, "192.0.2.1");
  count("one.test", "192.0.2.1");
  await counter.flush();
  await node(ON).upkeep(inDays(1));
  expect(await recipients()).toHaveLength(MAX_SENT_PER_ORGANISATION + 1);
  expect(await recipients()).toEqual(expect.arrayContaining(["a@big.many.test", "a@one.test"]));
});
