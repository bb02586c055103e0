import { describe, expect, onTestFinished, test } from "vitest";
import { useIncoming } from "../inbound/test-support/fixture.ts";
import { intermediaries, LIST_MAIL, SAW_PASS } from "../inbound/test-support/indirect.ts";
import { mail } from "../store/test-support/mail.ts";
import { recordedChecks } from "./records.ts";

const { world, node, totals } = await useIncoming();
const dmarc = (tags) => ({ TXT: [`v=DMARC1; ${tags}`] });
const ADMITS = { TXT: ["v=spf1 ip4:127.0.0.1 -all"] };

function publish(zone) {
  for (const [name, records] of Object.entries(zone)) {
    world.dns.set(name, records);
    onTestFinished(() => world.dns.set(name, null));
  }
}

/** The mailbox that one message reaches, or the code that refuses it. */
async function fate(options) {
  const [reply] = await node().send(world.pat, options);
  return reply === "250" ? Object.keys(await totals(world.pat)).join() : reply.slice(0, 3);
}

async function checksIn(mailbox) {
  return recordedChecks(world.database, world.pat.id, (await world.mailbox(world.pat, mailbox))[0].emailId);
}

describe("the policy for a forgery", () => {
  test.each([
    ["V = DMARC1 ;\tP = Reject ;", "550"],
    ["v=DMARC1;p=reject;;junk; adkim=x; pct=lots", "550"],
    ["v=DMARC1; p=reject; t=y", "Junk"],
    ["v=DMARC1; p=quarantine; T = Y", "INBOX"],
    ["v=DMARC1; p=reject; t=n; pct=100", "550"],
    ["v=DMARC1; p=reject; pct = 0", "Junk"],
    ["v=DMARC1; p=none; sp=reject; np=reject", "INBOX"],
    ["v=DMARC1; p=reject; sp=never", "INBOX"],
    ["v=DMARC1; rua=mailto:a@bank.test", "INBOX"],
    ["p=reject; v=DMARC1", "INBOX"],
    ["v=DMARC10; p=reject", "INBOX"],
  ])("%j leads to %s", async (record, expected) => {
    publish({ "_dmarc.bank.test": { TXT: ["v=spf1 -all", record] } });
    expect(await fate({ fields: { From: "a@bank.test" } })).toBe(expected);
  });

  const ORGANISATION = { "_dmarc.bank.test": dmarc("p=none; sp=quarantine; np=reject") };
  const SUFFIX = { "_dmarc.gov.test": dmarc("p=reject; psd=y") };
  test.each([
    ["np, if the name does not exist", "a.bank.test", ORGANISATION, "550"],
    ["sp, if it has any record", "a.bank.test", { ...ORGANISATION, "a.bank.test": { TXT: ["x"] } }, "Junk"],
    ["sp, if DNS does not say", "a.bank.test", { ...ORGANISATION, "a.bank.test": "SERVFAIL" }, "Junk"],
    ["its own first", "a.bank.test", { ...ORGANISATION, "_dmarc.a.bank.test": dmarc("p=none") }, "INBOX"],
    ["the highest above it", "b.a.bank.test", { ...ORGANISATION, "_dmarc.a.bank.test": dmarc("p=none") }, "550"],
    ["the one with psd=n", "b.a.bank.test", { ...ORGANISATION, "_dmarc.a.bank.test": dmarc("p=none; psd=n") }, "INBOX"],
    ["the public suffix's", "a.town.gov.test", SUFFIX, "550"],
    [
      "the organisation's before that",
      "a.town.gov.test",
      { ...SUFFIX, "_dmarc.town.gov.test": dmarc("p=none") },
      "INBOX",
    ],
    ["the one found, if DNS fails above it", "a.bank.test", { ...ORGANISATION, "_dmarc.test": "SERVFAIL" }, "550"],
    ["none of two", "bank.test", { "_dmarc.bank.test": { TXT: ["v=DMARC1; p=reject", "v=DMARC1;p=reject"] } }, "INBOX"],
  ])("is %s", async (_name, author, zone, expected) => {
    publish(zone);
    expect(await fate({ fields: { From: `a@${author}` } })).toBe(expected);
  });

  test("is found in eight queries, however long the name", async () => {
    publish(ORGANISATION);
    const before = world.dns.questions.length;
    expect(await fate({ fields: { From: `a@${"a.".repeat(40)}bank.test` } })).toBe("550");
    expect(world.dns.questions.slice(before).filter((question) => question.includes("_dmarc"))).toHaveLength(8);
  });
});

test.each([
  ["a sibling aligns", { "_dmarc.bank.test": dmarc("p=reject") }, "INBOX"],
  ["not if aspf is strict", { "_dmarc.bank.test": dmarc("p=reject; ASPF = S") }, "550"],
  ["not below a public suffix", { "_dmarc.bank.test": dmarc("p=reject; psd=y") }, "550"],
  ["not if it stands apart", { "_dmarc.bank.test": dmarc("p=reject"), "_dmarc.b.bank.test": dmarc("psd=n") }, "550"],
  ["not without a record above both", { "_dmarc.a.bank.test": dmarc("p=reject") }, "550"],
  ["it waits for that record", { "_dmarc.a.bank.test": dmarc("p=reject"), "_dmarc.bank.test": "SERVFAIL" }, "451"],
])("alignment: %s", async (_name, zone, expected) => {
  publish({ ...zone, "b.bank.test": ADMITS });
  expect(await fate({ from: "x@b.bank.test", fields: { From: "x@a.bank.test" } })).toBe(expected);
});

test.each([
  ["include:down.test -all", "451"],
  ["redirect=down.test", "451"],
  ["include:provider.test -all", "INBOX"],
  ["-all", "550"],
])("under p=reject, SPF with %s leads to %s", async (terms, expected) => {
  publish({
    "_dmarc.bank.test": dmarc("p=reject"),
    "bounce_1.bank.test": { TXT: [`v=spf1 ${terms}`] },
    "down.test": "SERVFAIL",
    "provider.test": { TXT: ["v=spf1 a:%{d} -all"], A: ["127.0.0.1"] },
  });
  expect(await fate({ from: "x@bounce_1.bank.test", fields: { From: "x@bank.test" } })).toBe(expected);
});

test("the checks keep what an aggregate report needs", async () => {
  publish({
    "_dmarc.bank.test": dmarc("p=reject; t=y; adkim=s; rua=mailto:a@bank.test!10m , nonsense,mailto:b@x.test"),
  });
  await fate({ fields: { From: "x@a.bank.test" } });
  const rua = ["mailto:a@bank.test!10m", "mailto:b@x.test"];
  expect((await checksIn("Junk")).evaluation).toEqual({
    policyDomain: "bank.test",
    published: { p: "reject", sp: "reject", np: "reject", adkim: "s", aspf: "r", testing: true, pct: 100, rua },
    aligned: { spf: false, dkim: false },
    disposition: "quarantine",
    overrides: ["policy_test_mode"],
  });
});

describe("mail from a p=reject author", () => {
  const { sign, seal } = intermediaries(world.dns);
  const LIST = "dev-bounces@lists.test";
  const post = (fields) => mail({ From: "ada@strict.test", ...fields });
  const listed = post({ "List-Id": "Developers <dev.lists.test>" });

  test("is accepted from a list, into Junk", async () => {
    expect(await fate({ from: LIST, raw: LIST_MAIL })).toBe("Junk");
    expect(await checksIn("Junk")).toMatchObject({
      dmarc: { result: "fail", policy: "reject" },
      arc: "pass",
      evaluation: { disposition: "quarantine", overrides: ["mailing_list"] },
      intermediaries: [
        { domain: "lists.test", role: "list", listId: "dev.lists.test" },
        { domain: "lists.test", role: "sealer", listId: "dev.lists.test" },
      ],
    });
  });

  test.each([
    ["a list that passes SPF", () => ({ from: LIST, raw: listed })],
    ["a list with only List-Post", () => ({ from: LIST, raw: post({ "List-Post": "<mailto:dev@lists.test>" }) })],
    ["a list that signs", async () => ({ raw: await sign("mail.lists.test", listed) })],
    ["a sealer that saw it pass", async () => ({ raw: await seal("uni.test", post()) })],
    [
      "a sealer that checks only DKIM",
      async () => ({ raw: await seal("uni.test", post(), "dkim=pass header.i=@strict.test") }),
    ],
  ])("is accepted from %s", async (_name, options) => {
    expect(await fate(await options())).toBe("Junk");
  });

  const sealed = (results) => async () => ({ raw: await seal("uni.test", post(), results) });
  test.each([
    ["a List-Id of somebody else's", () => ({ raw: listed })],
    ["a list's envelope sender from elsewhere", () => ({ from: LIST, client: "127.0.0.2", raw: listed })],
    ["a seal of another message", async () => ({ raw: `${await seal("uni.test", post())}Pay\r\n` })],
    ["a sealer that saw it fail", sealed("dkim=pass header.d=strict.test; dmarc=fail header.from=strict.test")],
    ["a sealer that saw another author", sealed("dmarc=pass header.from=other.test")],
    ["a result inside a comment", sealed(`spf=pass (a \\) ; ${SAW_PASS} )`)],
    ["a result inside an address", sealed(`spf=pass smtp.mailfrom="; ${SAW_PASS} "@x.test`)],
    [
      "a From above the one that a list signed",
      async () => ({
        raw: `From: ada@strict.test\r\n${await sign("lists.test", post({ From: "x@x.test", "List-Id": "<a.lists.test>" }))}`,
      }),
    ],
  ])("is refused with only %s", async (_name, options) => {
    expect(await fate(await options())).toBe("550");
  });

  test("is deferred while DNS fails for the list or the sealer", async () => {
    const raw = await seal("down.test", post());
    publish({ "k._domainkey.down.test": "SERVFAIL", "down.test": "SERVFAIL" });
    expect(await fate({ raw })).toBe("451");
    expect(await fate({ from: "x@down.test", raw: post({ "List-Id": "<dev.down.test>" }) })).toBe("451");
  });
});
