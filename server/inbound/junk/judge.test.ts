import { readFile } from "node:fs/promises";
import { expect, onTestFinished, test } from "vitest";
import { arpaName } from "../../dns/names.ts";
import { WEIGHTS } from "../../sender-checks/junk-weights.ts";
import { parseSenderName } from "../../sender-checks/rules/allow-block.ts";
import { mail } from "../../store/test-support/mail.ts";
import { FORGER, GENUINE, LISTED, useJunk } from "../test-support/junk.ts";

const { world, node, fate, queued, totals } = await useJunk();
// These addresses are only passed as values. Nothing connects to them.
const [STRANGER, UNCONFIRMED, BROKEN, NAMED_V6] = ["192.0.2.1", "192.0.2.2", "192.0.2.3", "2001:db8::25"];
const ZONE = {
  "plain.test": { A: ["192.0.2.9"] },
  "parked.test": { MX: [[0, "."]] },
  "soft.test": { TXT: ["v=spf1 ~all"] },
  "watching.test": { TXT: ["v=spf1 -all"] },
  "_dmarc.watching.test": { TXT: ["v=DMARC1; p=none"] },
  "broken.test": "SERVFAIL",
  [arpaName(UNCONFIRMED)]: { PTR: ["mx.shop.test"] },
  [arpaName(BROKEN)]: "SERVFAIL",
  [arpaName(NAMED_V6)]: { PTR: ["v6.plain.test"] },
  "v6.plain.test": { AAAA: ["2001:db8:0:0:0:0:0:25"] },
  "3.2.0.192.bl.test": "SERVFAIL",
  "13.0.0.127.bl.test": { A: ["127.255.255.254"] },
};
for (const [name, records] of Object.entries(ZONE)) world.dns.set(name, records);

const SCANNER = { helo: "scanner", fields: { Date: undefined } };
const DEAD = ["no-reverse-dns", "unauthenticated"];

test.each([
  ["a genuine sender", {}, "INBOX"],
  ["a listed server, though SPF passes", { client: LISTED }, ["block-list"]],
  ["a listed server on an IPv6 socket", { client: `::ffff:${LISTED}` }, ["block-list"]],
  ["a list that refuses the query", { client: "127.0.0.13", from: "a@plain.test" }, "INBOX"],
  ["a forger without reverse DNS", { client: "127.0.0.20" }, ["spf-fail", "no-reverse-dns"]],
  ["a forger with another's reverse DNS", { client: UNCONFIRMED }, ["spf-fail", "no-reverse-dns"]],
  ["a forwarder that breaks SPF", { client: NAMED_V6 }, "INBOX"],
  ["a soft failure", { client: STRANGER, from: "a@soft.test" }, "INBOX"],
  ["a failure under p=none", { client: STRANGER, from: "a@watching.test" }, "INBOX"],
  [
    "the same with a poor greeting",
    { client: STRANGER, from: "a@watching.test", helo: "localhost" },
    ["dmarc-fail", "no-reverse-dns", "poor-greeting"],
  ],
  ["a domain that does not exist", { client: STRANGER, from: "a@gone.test" }, ["no-sender-domain", ...DEAD]],
  ["such a domain in From alone", { client: STRANGER, from: "a@gone.test", sender: "" }, ["no-sender-domain", ...DEAD]],
  ["a null MX", { client: STRANGER, from: "a@parked.test" }, ["null-mx", ...DEAD]],
  ["DNS that fails everywhere", { ...SCANNER, client: BROKEN, from: "a@broken.test" }, "INBOX"],
  ["a scanner on the internet", { ...SCANNER, client: STRANGER, from: "scan@plain.test" }, "INBOX"],
  ["a scanner in the office", { ...SCANNER, client: "192.168.1.20", from: "scan@office.local" }, "INBOX"],
  ["a scanner on a link-local address", { ...SCANNER, client: "fe80::1%eth0", from: "scan@scanner" }, "INBOX"],
  ["a script on loopback", { ...SCANNER, client: "127.0.0.1", from: "root" }, "INBOX"],
])("before any training: %s", async (_, message, expected) => {
  expect(await node().receive(world.pat, message)).toEqual(expected);
});

test("a trusted network skips the checks, and its neighbour does not", async () => {
  const { send } = node({ env: { POSTERN_TRUSTED_NETWORKS: `10.0.0.0/8, ${FORGER}` } });
  const asked = world.dns.questions.length;
  await send(world.pat, { client: FORGER });
  expect([await fate(world.pat), world.dns.questions.length]).toEqual(["INBOX", asked]);
  await send(world.pat, { client: LISTED });
  expect(await fate(world.pat)).toEqual(["block-list", "spf-fail"]);
});

test("having written to a sender speaks for their mail, for that user alone, and not for a forger's", async () => {
  const { receive, outbound } = node();
  await outbound.send(world.letter("Ada@SHOP.test"));
  expect(await receive(world.pat, { client: LISTED })).toBe("INBOX");
  expect(await receive(world.pat, { client: FORGER })).toContain("block-list");
  expect(await receive(world.pat, { client: LISTED, from: "bob@shop.test" })).toEqual(["block-list"]);
  expect(await receive(world.kim, { client: LISTED })).toEqual(["block-list"]);

  const kims = world.store.account(world.kim.id);
  await kims.append((await kims.findMailbox("Sent")).id, [{ content: mail({ Cc: "Ada <ada@shop.test>" }) }]);
  expect(await receive(world.kim, { client: LISTED })).toBe("INBOX");
});

test("it takes two users to junk a sender for the others, and each can take that back", async () => {
  const { receive, move } = node();
  const lee = await world.addUser("lee@example.org");
  const offer = { from: "offers@shop.test" };
  async function report(user) {
    await receive(user, offer);
    await move(user, "Junk");
  }
  for (let times = 0; times < 3; times++) await report(world.pat);
  expect(await receive(lee, offer)).toBe("INBOX");
  await report(world.kim);
  expect(await receive(lee, { from: "billing@shop.test" })).toBe("INBOX");
  expect(await receive(lee, offer)).toEqual(["reported"]);

  await move(world.kim, "INBOX");
  expect(await receive(lee, offer)).toBe("INBOX");
  expect(await receive(world.kim, { ...offer, client: LISTED })).toBe("INBOX");
  expect(await receive(world.kim, { ...offer, client: FORGER })).toContain("block-list");
});

test("reports of a forgery count against the forger, and not against the real sender", async () => {
  const { receive, move } = node();
  const forgery = { from: "boss@shop.test", client: NAMED_V6 };
  for (const user of [world.pat, world.kim]) {
    await receive(user, forgery);
    await move(user, "Junk");
  }
  expect(await receive(world.pat, { ...forgery, client: "2001:db8::26" })).toContain("reported");
  expect(await receive(world.pat, { ...forgery, client: GENUINE })).toBe("INBOX");
});

test("an allow holds for verified mail alone", async () => {
  const { receive, senderRules } = node();
  await senderRules.add(world.pat.id, { kind: "allow", name: "shop.test" });
  expect(await receive(world.pat, { client: LISTED, from: "a@news.shop.test" })).toBe("INBOX");
  expect(await receive(world.kim, { client: LISTED })).toEqual(["block-list"]);
  world.dns.set("forger.test", { TXT: [`v=spf1 ip4:${FORGER} -all`] });
  for (const from of ["ada@shop.test", "ada@shop.test, x@forger.test", '"ada@shop.test" <x@forger.test>']) {
    expect(await receive(world.pat, { client: FORGER, sender: "x@forger.test", from })).toContain("block-list");
  }
});

test("a block beats the rules and holds by every way in, and the user's narrower rule comes first", async () => {
  const { receive, send, script, senderRules } = node();
  await senderRules.add("site", { kind: "block", name: "@shop.test" });
  onTestFinished(() => senderRules.remove("site", { kind: "block", name: "shop.test" }));
  await senderRules.add(world.pat.id, { kind: "block", name: "ada@shop.test" });
  await senderRules.add(world.pat.id, { kind: "allow", name: "ada@shop.test" });
  expect(await senderRules.list(world.pat.id)).toEqual([{ kind: "allow", name: "ada@shop.test" }]);
  expect(await receive(world.pat)).toBe("INBOX");
  expect(await receive(world.pat, { from: "x@plain.test", sender: "b@news.shop.test" })).toEqual(["blocked-by-site"]);
  await send(world.pat, { protocol: "lmtp", fields: { From: "ada@shop.test" } });
  expect(await fate(world.pat)).toEqual(["blocked-by-site"]);

  await senderRules.add(world.kim.id, { kind: "block", name: "Jörg@Bücher.test" });
  await script(world.kim, 'fileinto "INBOX";');
  for (const from of ["JÖRG+x@xn--bcher-kva.test", "Jörg <jörg@bücher.test>"]) {
    expect(await receive(world.kim, { from, sender: "" })).toEqual(["blocked-by-user"]);
  }
});

test("a sender's name is taken as people write it", () => {
  const names = ["Ada <ADA@shop.test>", " mailto:ada@shop.test", "*@Shop.test", "*.shop.test", "@shop.test."];
  expect(names.map(parseSenderName)).toEqual([...Array(2).fill("ada@shop.test"), ...Array(3).fill("shop.test")]);
  for (const wrong of ["", "ada", "ada@", "co.uk", "a b@shop.test", "a@x.test,b@y.test", "a*@shop.test", "192.0.2.1"]) {
    expect(() => parseSenderName(wrong), wrong).toThrow(/Enter/);
  }
});

test("a script sees the verdict, and is named when it files into Junk by itself", async () => {
  const { receive, script } = node();
  await script(world.pat, 'if spamtest :value "eq" :comparator "i;ascii-numeric" "1" { fileinto "Junk"; }');
  expect(await receive(world.pat)).toEqual(["sieve"]);
  await script(world.pat, 'if spamtest :value "ge" :comparator "i;ascii-numeric" "6" { fileinto "Archive"; }');
  await receive(world.pat, { client: LISTED });
  expect(await totals(world.pat)).toEqual({ Archive: 1, Junk: 1 });
});

test("an account forwards no junk, and an alias gives known spam to its owner", async () => {
  const { send, script, outbound } = node();
  const spam = { client: LISTED, from: "ada@shop.test", fields: { From: "ada@shop.test" } };
  await script(world.pat, 'redirect "pat@example.net";');
  await world.accounts.administration.aliases.create("team@example.org", [world.kim.address, "out@example.net"]);
  await world.accounts.administration.aliases.create("away@example.org", ["out@example.net"]);
  await world.accounts.administration.aliases.create("postmaster@example.org", [world.pat.address]);
  expect(await send([world.pat, "team@example.org"], spam)).toEqual(["250"]);
  expect([await totals(world.pat), await totals(world.kim), await queued()]).toEqual([{ Junk: 1 }, { Junk: 1 }, []]);

  await send("away@example.org", spam);
  expect(await queued()).toMatchObject([{ to: [world.pat.address] }]);
  outbound.start();
  await expect.poll(() => totals(world.pat)).toEqual({ Junk: 2 });
  expect(await fate(world.pat)).toEqual(["block-list"]);
});

test("the manual gives the weights that are used", async () => {
  const page = await readFile(new URL("../../../docs/junk.md", import.meta.url), "utf8");
  const rows = [...page.matchAll(/^\| `([a-z-]+)` +\| (-?[\d.]+) +\|/gm)];
  expect(Object.fromEntries(rows.map(([, sign, points]) => [sign, Number(points)]))).toEqual(WEIGHTS);
});
