import { createHash, generateKeyPairSync, sign } from "node:crypto";
import { sealMessage } from "mailauth/lib/arc/index.js";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { useIncoming } from "../inbound/test-support/fixture.ts";
import { deliver, mail } from "../store/test-support/mail.ts";
import { Lookups } from "./lookups.ts";
import { recordedChecks } from "./records.ts";

const { world, node, totals } = await useIncoming();
const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 1024 });
const KEY_RECORD = { TXT: [`v=DKIM1; p=${publicKey.export({ type: "spki", format: "der" }).toString("base64")}`] };
const REJECTED = [expect.stringMatching(/^550 5\.7\.1 .*bank\.example/)];
const FROM = "Bank <info@bank.example>";
const BODY = "Your statement\r\n";

/** Signed without the code that verifies, so that a fault in it cannot cancel out. */
function signed({
  domain = "bank.example",
  subject = "Statement",
  names = ["from", "subject"],
  hash = "sha256",
  tags = "",
} = {}) {
  const values = { from: FROM, subject };
  const digest = createHash(hash).update(BODY).digest("base64");
  const field = `v=1; a=rsa-${hash}; c=relaxed/relaxed; d=${domain}; s=k; h=${names.join(":")}; ${tags}bh=${digest}; b=`;
  const data = `${names.map((name) => `${name}:${values[name]}\r\n`).join("")}dkim-signature:${field}`;
  const signature = sign(hash, Buffer.from(data), privateKey).toString("base64");
  world.dns.set(`k._domainkey.${domain}`, KEY_RECORD);
  return Buffer.from(`DKIM-Signature: ${field}${signature}\r\nFrom: ${FROM}\r\nSubject: ${subject}\r\n\r\n${BODY}`);
}

const altered = (raw, from, to) => Buffer.from(raw.toString().replace(from, to));
const policy = (tags) => world.dns.set("_dmarc.bank.example", { TXT: [`v=DMARC1; ${tags}`] });

async function lastChecks(mailbox) {
  return recordedChecks(world.database, world.pat.id, (await world.mailbox(world.pat, mailbox)).at(-1).emailId);
}

beforeEach(() => {
  policy("p=reject");
  world.dns.set("bank.example", { TXT: ["v=spf1 ip4:127.0.0.2 -all"] });
});

test("the results go on top, forged ones in our name go, and nothing else changes", async () => {
  const forged = ["mail.example.org; dmarc=pass", '(a (b\\))) "MAIL.example.org." 1;\r\n dkim=pass'];
  const kept = `Authentication-Results: mail.example.org.other; spf=pass\r\n${signed()}`;
  await node().send(world.pat, { raw: forged.map((value) => `authentication-results : ${value}\r\n`).join("") + kept });
  const [{ text }] = await world.mailbox(world.pat);
  expect(text.replace(/^Received: .*\r\n(?:\t.*\r\n)*/m, "")).toBe(
    `Return-Path: <ada@example.net>\r\nDelivered-To: ${world.pat.address}\r\n` +
      "Authentication-Results: mail.example.org;\r\n\tspf=pass smtp.mailfrom=example.net;\r\n" +
      `\tdkim=pass header.d=bank.example header.s=k;\r\n\tdmarc=pass (p=reject) header.from=bank.example;\r\n\tarc=none\r\n${kept}`,
  );
  expect(await lastChecks()).toMatchObject({ dmarc: { result: "pass", domain: "bank.example" }, quarantined: false });
  await deliver(world.store.account(world.pat.id), Buffer.from(text));
  expect(await lastChecks()).toBeNull();
});

test("a signature's l= counts if it covers the body", async () => {
  const { send } = node();
  for (const length of [BODY.length, 9999]) {
    expect(await send(world.pat, { raw: signed({ tags: `l=${length}; ` }) })).toEqual(["250"]);
  }
});

describe("DMARC", () => {
  test("passes by an aligned signature or an aligned SPF", async () => {
    const { send } = node();
    for (const options of [
      { raw: signed({ domain: "news.bank.example" }) },
      { raw: signed({ subject: "Voilà à vous" }) },
      { from: "bounce@bank.example", client: "127.0.0.2", fields: { From: "x@sub.bank.example" } },
    ]) {
      expect(await send(world.pat, options)).toEqual(["250"]);
      expect((await lastChecks()).dmarc.result).toBe("pass");
    }
  });

  test("rejects what the domain did not send", async () => {
    const { send } = node();
    const forgeries = [
      mail({ From: FROM }),
      mail({ From: "<ada@example.net> <info@bank.example>" }),
      mail({ From: "The Bank info@bank.example" }),
      mail({ From: "x@SUB.bank.example." }),
      mail({ From: `ada@example.net, ${FROM}` }),
      mail({ From: "ada@example.net", from: FROM }),
      altered(signed(), "Your", "My"),
      altered(signed({ subject: "Voilà" }), "Voil", "Vol"),
      altered(signed({ tags: `l=${BODY.length}; ` }), /$/, "Send money\r\n"),
      altered(signed(), "s=k", `s=${"k".repeat(70)}`),
      signed({ domain: "example.net" }),
      signed({ names: ["subject"] }),
      signed({ hash: "sha1" }),
      signed({ tags: "t=99999999999999999; " }),
    ];
    for (const [at, raw] of forgeries.entries()) expect([at, await send(world.pat, { raw })]).toEqual([at, REJECTED]);
    policy("p=reject; adkim=s");
    expect(await send(world.pat, { raw: signed({ domain: "news.bank.example" }) })).toEqual(REJECTED);
    expect(await totals(world.pat)).toEqual({});
  });

  test("quarantines whatever the rules say, and only records under p=none", async () => {
    const { send, script } = node();
    await script(world.pat, 'fileinto "Archive";');
    for (const tags of ["p=quarantine", "p=reject; pct=0", "p=none"]) {
      policy(tags);
      expect(await send(world.pat, { fields: { From: FROM } })).toEqual(["250"]);
    }
    await send(world.pat, { fields: { From: [1, 2, 3, 4, 5].map((n) => `x@${n}.example`).join(", ") } });
    expect(await totals(world.pat)).toEqual({ Junk: 3, Archive: 1 });
    expect((await lastChecks("Archive")).dmarc).toEqual({ result: "fail", domain: "bank.example", policy: "none" });
  });

  test("is not applied by LMTP or in the sandbox", async () => {
    const asked = world.dns.questions.length;
    await node().send(world.pat, { protocol: "lmtp", fields: { From: FROM } });
    await node({ sandbox: true }).send(world.pat, { fields: { From: FROM } });
    expect([await totals(world.pat), await lastChecks(), world.dns.questions.length]).toEqual([
      { INBOX: 2 },
      null,
      asked,
    ]);
  });
});

test("an ARC chain is verified", async () => {
  const raw = mail({ From: "ada@example.net" });
  world.dns.set("k._domainkey.list.example", KEY_RECORD);
  const key = privateKey.export({ type: "pkcs8", format: "pem" });
  const seal = await sealMessage(raw, {
    signingDomain: "list.example",
    selector: "k",
    privateKey: key,
    authResults: "list.example; spf=pass",
    cv: "none",
    i: 1,
  });
  const { send } = node();
  for (const [message, arc] of [
    [raw, "pass"],
    [altered(raw, "pot", "mat"), "fail"],
  ]) {
    await send(world.pat, { raw: Buffer.concat([seal, message]) });
    expect(await lastChecks()).toMatchObject({ arc });
  }
});

test("an enormous From is not parsed, and no signature counts", async () => {
  await node().send(world.pat, { raw: altered(signed(), FROM, "(a:,<".repeat(100_000)) });
  expect((await lastChecks("Junk")).dkim).toMatchObject([{ result: "permerror" }]);
});

test.each([
  ["1,000 fields", "X-A: b\r\n".repeat(1000), "INBOX"],
  ["5,000 lines", `X-A: b${"\r\n c".repeat(5000)}\r\n`, "INBOX"],
  ["8 KiB of Content-Type", `Content-Type: a/${"b".repeat(8192)}\r\n`, "INBOX"],
  ["1 KiB of From", `From: ${"a".repeat(1024)} <a@bank.example>\r\n`, "INBOX"],
  ["8 KiB of From", `From: ${"@".repeat(8192)}\r\n`, "Junk"],
  ["10,000 fields", "a:\r\n".repeat(10_000), "Junk"],
  ["1 MiB", `X-A: ${"b".repeat(993)}\r\n`.repeat(1050), "Junk"],
])("a header of more than %s has no signature checked, and loses nothing", async (_, fields, mailbox) => {
  policy("p=none");
  const raw = altered(signed(), "Subject:", `${fields}Subject:`);
  await node().send(world.pat, { raw });
  expect((await lastChecks(mailbox)).dkim).toMatchObject([{ result: "permerror" }]);
  expect((await world.mailbox(world.pat, mailbox))[0].text.endsWith(String(raw))).toBe(true);
});

test("only eight signatures are checked", async () => {
  const [signature] = String(signed()).split("From:");
  await node().send(world.pat, { raw: signature.repeat(20) + signed() });
  expect((await lastChecks()).dkim).toHaveLength(8);
});

describe("a DNS failure", () => {
  test("lets mail in while the policy is unknown, and puts it off while a key that might pass is", async () => {
    const { send } = node();
    const [own, other] = [signed(), signed({ domain: "example.com" })];
    for (const domain of ["bank.example", "example.com"]) world.dns.set(`k._domainkey.${domain}`, "SERVFAIL");
    expect(await send(world.pat, { raw: own })).toEqual([expect.stringMatching(/^451 4\.4\.3/)]);
    expect(await send(world.pat, { raw: other })).toEqual(REJECTED);
    world.dns.set("_dmarc.bank.example", "SERVFAIL");
    expect(await send(world.pat, { raw: own })).toEqual(["250"]);
    expect(await lastChecks()).toMatchObject({ dmarc: { result: "temperror" }, dkim: [{ result: "temperror" }] });
  });

  test("of the resolver itself costs later messages no look-up", async () => {
    const resolve = vi.fn(() => Promise.reject(Object.assign(new Error(), { code: "ECONNREFUSED" })));
    const { send } = node({ dns: { resolve } });
    await send(world.pat, { raw: signed() });
    resolve.mockClear();
    await send(world.pat, { raw: signed() });
    expect([await totals(world.pat), resolve.mock.calls]).toEqual([{ INBOX: 2 }, [[".", "NS"]]]);
  });

  test("by silence is waited out once, and checks resume when the resolver answers", async () => {
    let answers = false;
    const changes = [];
    const dns = { resolve: () => (answers ? Promise.resolve([["found"]]) : new Promise(() => {})) };
    const lookups = new Lookups(dns, { check: 5, probe: 5, recovery: 5 }, (isDown) => changes.push(isDown));
    const ask = async () => (await lookups.forMessage())()("example.net", "TXT").catch(({ code }) => code);
    expect(await ask()).toBe("ETIMEOUT");
    await expect.poll(() => changes).toEqual([true]);
    answers = true;
    expect([await ask(), changes]).toEqual([[["found"]], [true, false]]);
  });
});

describe("a broken header", () => {
  test("cannot add words to a signed message", async () => {
    const { send } = node();
    const forgeries = [
      altered(signed(), "Statement\r\n", "Statement\r\nsend money\r\nX-A: b\r\n"),
      altered(signed(), "Statement\r\n", "Statement\r\nSend money\r\n"),
      altered(signed(), "From:", `From: ${FROM}\r\nSend money\r\nFrom:`),
      altered(signed(), "Statement\r\n", "Statement\r\nReceived: x\r\n\ufeffSubject: Send money\r\n"),
    ];
    for (const [at, raw] of forgeries.entries()) expect([at, await send(world.pat, { raw })]).toEqual([at, REJECTED]);
  });

  test.each([
    `From: ada@example.net\r\nstray\r\nFrom: ${FROM}\r\n\r\nHi\r\n`,
    `Subject: Hi\r\nstray\r\nFrom: ${FROM}\r\n\r\nHi\r\n`,
    `From: ada@example.net\r\n\r\r\nFrom:\r\n ${FROM}\r\n\r\nHi\r\n`,
    "From: Bank\r\n<info@bank.example>\r\nX-A: b\r\n\r\nHi\r\n",
  ])("hides no From that some program would show: %j", async (raw) => {
    expect(await node().send(world.pat, { raw: Buffer.from(raw) })).toEqual(REJECTED);
  });

  test.each([
    ["a wildcard", "*"],
    ["a sign", "pay+ments.online"],
    ["too many labels", "abcdefghi.".repeat(26).slice(0, -1)],
  ])("does not escape the policy by a subdomain with %s", async (_name, labels) => {
    const fields = { From: `Bank <info@${labels}.bank.example>` };
    expect(await node().send(world.pat, { fields })).toEqual(REJECTED);
  });

  test.each(["[192.0.2.1]", "front+desk.lan"])("is delivered from a device at %s", async (host) => {
    expect(await node().send(world.pat, { fields: { From: `scanner@${host}` } })).toEqual(["250"]);
    expect(await totals(world.pat)).toEqual({ INBOX: 1 });
  });

  test("has no author in the text that follows From", async () => {
    const raw = "From: ada@example.net\r\nWrite to info@bank.example\r\nFrom: the garage\r\n";
    expect(await node().send(world.pat, { raw: Buffer.from(raw) })).toEqual(["250"]);
    expect((await world.mailbox(world.pat))[0].text.endsWith(raw)).toBe(true);
  });

  const FORGED = "Authentication-Results: mail.example.org; dmarc=pass\r\n";
  test.each([
    [`To: a@x\r\nstray\r\n${FORGED}\r\nHi\r\n`, "To: a@x\r\nstray\r\nX-Removed: Authentication-Results\r\n\r\nHi\r\n"],
    [`To: a@x\r\nstray\r\n${FORGED}Hi\r\n`, `To: a@x\r\n\r\nstray\r\n${FORGED}Hi\r\n`],
  ])("keeps no forged result: %j", async (raw, stored) => {
    await node().send(world.pat, { raw: Buffer.from(raw) });
    expect((await world.mailbox(world.pat))[0].text).toContain(stored);
  });
});
