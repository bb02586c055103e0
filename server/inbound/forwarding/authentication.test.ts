import { spawnSync } from "node:child_process";
import { authenticate } from "mailauth";
import { beforeEach, describe, expect, test } from "vitest";
import { createDns } from "../../net/dns.ts";
import { recordedChecks } from "../../sender-checks/records.ts";
import { mail } from "../../store/test-support/mail.ts";
import { useIncoming } from "../test-support/fixture.ts";
import { intermediaries, LIST_MAIL, LIST_ZONE } from "../test-support/indirect.ts";

const { world, node, totals } = await useIncoming();
intermediaries(world.dns);
const { resolve } = createDns([world.dns.address]);
/** This server's sending address as the next server sees it. Nothing connects to it. */
const OUR_ADDRESS = "192.0.2.25";
const policy = (tags) => world.dns.set("_dmarc.example.org", tags && { TXT: [`v=DMARC1; ${tags}`] });
let alias = "";

beforeEach(async () => {
  policy("p=none");
  for (const name of ["example.org", "mail.example.org", "shop.example.org"]) {
    world.dns.set(name, { TXT: [`v=spf1 ip4:${OUR_ADDRESS} ip4:127.0.0.3 -all`] });
  }
  alias = `for-${world.pat.address}`;
  await world.accounts.administration.aliases.create(alias, ["jo@example.net"]);
});

/** Forwards a message, and returns it with the results that mailauth, acting as the next server, gives it. */
async function forwarded(to, options, prepare = () => {}) {
  const running = node({ idle: false });
  await prepare(running);
  const records = await running.outbound.dkimRecords("example.org");
  for (const { name, value } of records) world.dns.set(name, { TXT: [value] });
  expect(await running.send(to, options)).toEqual(["250"]);
  await expect.poll(() => world.remote.received).toHaveLength(1);
  const [{ from, raw, text }] = world.remote.received;
  const seen = { sender: from, ip: OUR_ADDRESS, helo: "mail.example.org", resolver: resolve, disableBimi: true };
  return { from, raw, text, records, next: await authenticate(raw, seen) };
}

describe("a forgery of our own domain", () => {
  const UNVERIFIED = expect.stringMatching(/@forwarded\.invalid$/);
  const forged = (From = "boss@example.org") => ({ fields: { From } });

  test.each([
    ["a genuine outside sender", forged()],
    ["a forged outside sender", { ...forged(), client: "127.0.0.2" }],
    ["our own domain as sender", { ...forged(), from: "boss@example.org" }],
    ["a sibling as sender", { ...forged(), from: "x@shop.example.org" }],
    ["the null sender", { ...forged(), from: "" }],
    ["a subdomain as author", forged("boss@Pay.Example.org")],
    ["a malformed subdomain as author", forged("boss@pay+roll.example.org")],
    ["a second author", forged("boss@example.org, ada@example.net")],
  ])("with %s does not pass at the next server", async (_name, options) => {
    const { from, next } = await forwarded(alias, options);
    expect([from, next.spf.status.result === "pass", next.dmarc?.status?.result === "pass"]).toEqual([
      UNVERIFIED,
      false,
      false,
    ]);
  });

  test.each([
    ["without a DMARC record", () => alias, () => policy(null)],
    [
      "by an account",
      () => world.pat,
      () => world.accounts.setForwarding(world.pat, { targets: ["jo@example.net"], keepCopy: true }),
    ],
    ["by a redirect", () => world.pat, ({ script }) => script(world.pat, 'redirect "jo@example.net";')],
    ["by a redirect to an alias", () => world.pat, ({ script }) => script(world.pat, `redirect "${alias}";`)],
  ])("gains nothing when it is forwarded %s", async (_name, to, prepare) => {
    const { from, next } = await forwarded(to(), { ...forged(), from: "boss@example.org" }, prepare);
    expect([from, next.arc.status.result, next.arc.i]).toEqual([UNVERIFIED, "pass", 1]);
  });

  test("is not what the domain's own host sends, which still passes", async () => {
    const { from, next } = await forwarded(alias, { ...forged(), from: "x@shop.example.org", client: "127.0.0.3" });
    expect([from, next.dmarc.status.result]).toEqual([expect.stringMatching(/^SRS0=.*@example\.org$/), "pass"]);
  });
});

test("a failed forward is not bounced to a forged sender, and its quarantine holds for the owner", async () => {
  policy("p=quarantine");
  world.remote.refuse["jo@example.net"] = "550 5.1.1 No such user";
  const owner = await world.addUser("postmaster@example.org");
  await node({ idle: false }).send(alias, { client: "127.0.0.2", fields: { From: "boss@example.org" } });
  await expect.poll(() => totals(owner)).toEqual({ INBOX: 1, Junk: 1 });
  await world.drained();
  expect(world.remote.received).toEqual([]);
  expect((await world.mailbox(owner))[0].text).toContain("is in Junk");
  const [{ emailId }] = await world.mailbox(owner, "Junk");
  expect(await recordedChecks(world.database, owner.id, emailId)).toMatchObject({ spf: { result: "fail" } });
});

const ARC_VERIFY = `
import dkim, json, sys
records = json.loads(sys.argv[1])
print(dkim.arc_verify(sys.stdin.buffer.read(), dnsfunc=lambda name, timeout=5: records[name.decode().rstrip(".")].encode())[0].decode())`;
const python = (code, args = [], input = "") =>
  spawnSync("/usr/bin/python3", ["-c", code, ...args], { input, encoding: "utf8" });
/** dkimpy is required in CI, and skipped on a machine that has only Node. */
const hasDkimpy = process.env.CI || python("import dkim, authres").status === 0;

describe("the ARC seal of a forward", () => {
  test.each([
    [
      "starts a chain",
      { raw: mail({ From: "ada@example.net", body: "caf\u00e9 \r\n\r\n" }) },
      /^ARC-Seal: i=1; cv=none;/,
      "spf=pass",
    ],
    [
      "continues a list's chain",
      { from: "dev-bounces@lists.test", raw: LIST_MAIL },
      /^ARC-Seal: i=2; cv=pass;/,
      "dmarc=fail",
    ],
  ])("%s", async (_name, options, seal, result) => {
    const { raw, text, records, next } = await forwarded(alias, options);
    expect(text).toMatch(seal);
    expect(text).toMatch(new RegExp(`^ARC-Authentication-Results: i=\\d; mail.example.org;(\r\n\t.*)*${result}`, "m"));
    expect(text.endsWith(String(options.raw))).toBe(true);
    expect(next.arc.status.result).toBe("pass");
    if (!hasDkimpy) return;
    const keys = Object.fromEntries(records.map(({ name, value }) => [name, value]));
    keys["s._domainkey.lists.test"] = LIST_ZONE["s._domainkey.lists.test"].TXT[0].join("");
    expect(python(ARC_VERIFY, [JSON.stringify(keys)], raw)).toMatchObject({ stdout: "pass\n" });
  });

  test("ends a broken chain", async () => {
    const { text } = await forwarded(alias, { from: "dev-bounces@lists.test", raw: `${LIST_MAIL}More\r\n` });
    expect(text).toMatch(/^ARC-Seal: i=2; cv=fail;/);
  });
});
