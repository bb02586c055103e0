import { afterEach, expect, test } from "vitest";
import { useIncoming } from "../../inbound/test-support/fixture.ts";
import { intermediaries, LIST_MAIL } from "../../inbound/test-support/indirect.ts";
import { mail } from "../../store/test-support/mail.ts";
import { readTrust } from "../../webmail/reader/reader.ts";
import { recordedChecks } from "../records.ts";
import { createSenderRules } from "./service.ts";

const { world, node, totals } = await useIncoming();
const { sign, seal } = intermediaries(world.dns);
const rules = createSenderRules(world.database);
const trust = (owner, name) => rules.add(owner, { kind: "trust", name });
const post = (fields) => mail({ From: "ada@strict.test", ...fields });
const listed = (id = "dev.lists.test") => post({ "List-Id": `<${id}>` });
const LIST = "dev-bounces@lists.test";
const FORWARDER = "SRS0=x=AB=strict.test=ada@out.uni.test";
world.dns.set("out.uni.test", { TXT: ["v=spf1 ip4:127.0.0.1 -all"] });
world.dns.set("down.uni.test", "SERVFAIL");
afterEach(() => world.database.query("DELETE FROM sender_rules"));

test("a list's mail reaches the INBOX of those who trust it, and everyone's once the site does", async () => {
  const { send } = node();
  const { pat, kim } = world;
  await trust(pat.id, "dev.lists.test");
  expect(await send([pat, kim], { from: LIST, raw: LIST_MAIL })).toEqual(["250"]);
  expect([await totals(pat), await totals(kim)]).toEqual([{ INBOX: 1 }, { Junk: 1 }]);
  const checks = await recordedChecks(world.database, pat.id, (await world.mailbox(pat))[0].emailId);
  expect(checks).toMatchObject({
    dmarc: { result: "fail" },
    trusted: "dev.lists.test",
    evaluation: { disposition: "none", overrides: ["mailing_list", "trusted_forwarder"] },
  });
  expect(await readTrust(rules, pat.id, checks)).toEqual({ name: "dev.lists.test", by: "user" });
  expect(await readTrust(rules, kim.id, checks)).toEqual({ name: "dev.lists.test", by: null });

  await trust("site", "lists.test");
  await send(kim, { from: LIST, raw: LIST_MAIL });
  expect(await totals(kim)).toEqual({ INBOX: 1, Junk: 1 });
  expect(await readTrust(rules, pat.id, checks)).toEqual({ name: "lists.test", by: "site" });
});

test("a forwarder that one recipient trusts is not refused, and goes to the others' Junk", async () => {
  const { send } = node();
  await trust(world.pat.id, "uni.test");
  expect(await send(world.kim, { from: FORWARDER, raw: post() })).toEqual([expect.stringMatching(/^550/)]);
  expect(await send([world.kim, world.pat], { from: FORWARDER, raw: post() })).toEqual(["250"]);
  expect([await totals(world.pat), await totals(world.kim)]).toEqual([{ INBOX: 1 }, { Junk: 1 }]);
});

async function signsFor(user) {
  const [{ emailId }] = await world.mailbox(user);
  return (await recordedChecks(world.database, user.id, emailId)).screening.evidence.map(({ sign }) => sign);
}

test("without a DMARC record, a trusted sealer excuses the failure of SPF, and no other does", async () => {
  world.dns.set("plain.test", { TXT: ["v=spf1 -all"] });
  await trust(world.pat.id, "uni.test");
  const raw = await seal("uni.test", post({ From: "ada@plain.test" }), "dkim=pass header.d=plain.test");
  await node().send([world.pat, world.kim], { from: "ada@plain.test", raw });
  expect(await signsFor(world.pat)).toEqual([]);
  expect(await totals(world.kim)).toEqual({ Junk: 1 });
});

test("under p=none, the failure that a trusted forwarder causes is no sign of junk", async () => {
  world.dns.set("_dmarc.lax.test", { TXT: ["v=DMARC1; p=none"] });
  await trust(world.pat.id, "uni.test");
  await node().send([world.pat, world.kim], { from: FORWARDER, raw: post({ From: "ada@lax.test" }) });
  expect(await signsFor(world.pat)).toEqual([]);
  expect(await signsFor(world.kim)).toContain("dmarc-fail");
});

const resealed = async (added) => ({
  raw: await seal("other.test", Buffer.from(`${await seal("uni.test", post())}${added}`)),
});

test.each([
  ["its seal alone", "lists.test", "INBOX", () => ({ raw: LIST_MAIL })],
  ["its signature alone", "dev.lists.test", "INBOX", async () => ({ raw: await sign("lists.test", listed()) })],
  ["a later sealer that changed nothing", "uni.test", "INBOX", () => resealed("")],
  ["a later sealer that changed it", "uni.test", "Junk", () => resealed("Pay\r\n")],
  ["both of those trusted", "uni.test other.test", "INBOX", () => resealed("Footer\r\n")],
  ["another list of the same host", "dev.lists.test", "Junk", () => ({ from: LIST, raw: listed("ads.lists.test") })],
  ["a claimed List-Id", "dev.lists.test lists.test", "550", () => ({ raw: listed() })],
  ["a claimed envelope sender", "lists.test", "550", () => ({ from: LIST, client: "127.0.0.2", raw: listed() })],
  [
    "a look-alike domain",
    "lists.test",
    "Junk",
    async () => ({ raw: await sign("mylists.test", listed("a.mylists.test")) }),
  ],
  ["a neighbour's signature", "dev.lists.test", "Junk", async () => ({ raw: await sign("a.lists.test", listed()) })],
  ["an unsigned List-Id", "dev.lists.test", "Junk", async () => ({ raw: await sign("lists.test", listed(), "from") })],
  [
    "a forwarder that saw a forgery",
    "uni.test",
    "Junk",
    async () => ({ from: FORWARDER, raw: await seal("uni.test", post(), "dmarc=fail header.from=strict.test") }),
  ],
  ["a forwarder whose DNS fails", "uni.test", "451", () => ({ from: "a@down.uni.test", raw: post() })],
])("mail with %s, for one who trusts %s: %s", async (_name, names, expected, options) => {
  for (const name of names.split(" ")) await trust(world.pat.id, name);
  const [reply] = await node().send(world.pat, await options());
  expect(reply === "250" ? Object.keys(await totals(world.pat)).join() : reply.slice(0, 3)).toBe(expected);
});

test("names are taken as people paste them, and the list is bounded", async () => {
  const { id } = world.pat;
  for (const text of [" Dev <DEV.Lists.test> ", "dev.lists.test.", "@uni.test", "bücher.test"]) await trust(id, text);
  for (const text of [
    "",
    "com",
    "co.uk",
    "github.io",
    "a b.test",
    "dev@lists.test",
    "a..test",
    "192.0.2.1",
    "a\0.test",
  ]) {
    await expect(trust(id, text), text).rejects.toMatchObject({ code: "invalid" });
  }
  await rules.remove(id, { kind: "trust", name: "UNI.test" });
  await expect(rules.remove(id, { kind: "trust", name: "uni.test" })).rejects.toMatchObject({ code: "not-found" });
  expect((await rules.list(id)).map(({ name }) => name)).toEqual(["dev.lists.test", "xn--bcher-kva.test"]);

  await world.database.query(
    "INSERT INTO sender_rules SELECT $1, 'trust', n || '.test' FROM generate_series(1, 998) n",
    [id],
  );
  await expect(trust(id, "more.test")).rejects.toMatchObject({ code: "limit" });
  await trust(id, "dev.lists.test");
});

test("checks that Postern 0.1.0 stored offer nothing to trust", async () => {
  const dmarc = { result: "fail", domain: "strict.test", policy: "quarantine" };
  const stored = { spf: { result: "pass", domain: "lists.test" }, dkim: [], dmarc, arc: "pass", quarantined: true };
  expect(await readTrust(rules, world.pat.id, stored)).toBeNull();
});
