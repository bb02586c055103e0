import { networkInterfaces } from "node:os";
import { describe, expect, test } from "vitest";
import { describeAttempt } from "../queue/describe.ts";
import { useSending } from "../test-support/fixture.ts";
import { startRemote } from "../test-support/remote.ts";
import { ehlo, startScriptedHost } from "../test-support/scripted-host.ts";

const world = await useSending();
const { dns, letter, reaches } = world;
const hasIpv6 = Object.values(networkInterfaces()).some((list) => list.some(({ address }) => address === "::1"));
const EIGHT_BIT = { fields: { "Content-Transfer-Encoding": "8bit", body: "Grüße\r\n" } };
const GREYLISTING = { RCPT: "451 4.7.1 Greylisted" };
const NO_PTR = "550 5.7.25 The IP address sending this message does not have a PTR record";

/** Gives example.net an MX host for each script, and starts a node that sends to them. */
async function withHosts(scripts, env = {}) {
  const host = await startScriptedHost(scripts);
  dns.set("example.net", { MX: scripts.map((_, at) => [at, `mx${at}.example.net`]) });
  for (const at of scripts.keys()) dns.set(`mx${at}.example.net`, { A: ["127.0.0.1"] });
  return { host, outbound: world.node({ env: { POSTERN_MX_PORT: String(host.port), ...env } }) };
}

async function retry(outbound, { id }) {
  const attempts = async () => (await world.database.query("SELECT attempts FROM outbound_deliveries"))[0]?.attempts;
  const before = await attempts();
  await outbound.admin.retry(id);
  await expect.poll(attempts).not.toBe(before);
}

const BROKEN_HANDSHAKES = [
  ["454 to STARTTLS", { EHLO: ehlo("STARTTLS"), STARTTLS: "454 4.7.0 TLS not available" }],
  ["554 to STARTTLS", { EHLO: ehlo("STARTTLS"), STARTTLS: "554 No" }],
  ["a reset at STARTTLS", { EHLO: ehlo("STARTTLS"), STARTTLS: "reset" }],
  ["451 to EHLO", { EHLO: "451 4.3.0 Try again" }],
];

describe("a handshake that fails", () => {
  test.each(BROKEN_HANDSHAKES)("%s leads to the next host", async (_name, script) => {
    const { host, outbound } = await withHosts([{ ...script, MAIL: "530 5.7.0 Must issue STARTTLS first" }, {}]);
    const [ada] = await reaches(outbound, await outbound.send(letter("ada@example.net")), "delivered");
    expect([ada.host, host.connections]).toEqual(["mx1.example.net", 2]);
  });

  test.each(BROKEN_HANDSHAKES)("%s leads to plain text only in the third attempt", async (_name, script) => {
    const { host, outbound } = await withHosts([script]);
    const sent = await outbound.send(letter("ada@example.net"));
    await reaches(outbound, sent, "deferred");
    await retry(outbound, sent);
    expect(host.commands.filter((line) => /^(MAIL|HELO)/.test(line))).toEqual([]);
    await retry(outbound, sent);
    await reaches(outbound, sent, "delivered");
    expect([host.connections, host.taken]).toEqual([4, 1]);
  });

  test.each([
    ["530", { ...BROKEN_HANDSHAKES[0][1], MAIL: "530 Must issue a STARTTLS command first" }, {}],
    ["550", { ...BROKEN_HANDSHAKES[0][1], RCPT: "550 5.7.1 TLS is required" }, {}],
    ["8-bit mail after HELO", BROKEN_HANDSHAKES[3][1], EIGHT_BIT],
  ])("plain text that is refused bounces nothing: %s", async (_name, script, options) => {
    const { host, outbound } = await withHosts([script]);
    const sent = await outbound.send(letter("ada@example.net", options));
    await reaches(outbound, sent, "deferred");
    for (let count = 0; count < 3; count++) await retry(outbound, sent);
    await reaches(outbound, sent, "deferred");
    expect(host.connections).toBe(6);
  });
});

describe("a refusal that is about the host", () => {
  const refusals = [
    ["no 8BITMIME", { EHLO: ehlo() }, EIGHT_BIT],
    ["no EHLO", { EHLO: "502 What?" }, EIGHT_BIT],
    ["no SMTPUTF8", { EHLO: ehlo("8BITMIME") }, { recipients: ["zoë@example.net"] }],
    ["a small SIZE", { EHLO: ehlo("SIZE 10") }],
    ["a size that shows at the end", { ".": "552 5.3.4 Too big" }],
    ["no PTR", { ".": NO_PTR }],
    ["no PTR, in words alone", { RCPT: "550 5.7.1 Client host rejected: cannot find your reverse hostname" }],
    ["a block list", { RCPT: "554 5.7.1 Service unavailable; blocked using zen.spamhaus.org" }],
    ["a backup that does not know the domain", { RCPT: "554 5.7.1 <ada@example.net>: Relay access denied" }],
    ["anything at MAIL", { MAIL: "550 No" }],
  ];

  test.each(refusals)("%s bounces only if every host refuses", async (_name, script, options = {}) => {
    const { host, outbound } = await withHosts([script, {}]);
    for (const [scripts, state] of [
      [[script, {}], "delivered"],
      [[script, GREYLISTING], "deferred"],
      [[GREYLISTING, script], "deferred"],
      [[script, { greeting: "reset" }], "deferred"],
      [[script, script], "failed"],
    ]) {
      Object.assign(host, { scripts, connections: 0 });
      await reaches(outbound, await outbound.send({ ...letter("ada@example.net", options), ...options }), state);
    }
  });

  test.each([
    "550 5.1.1 <relay@example.net>: Recipient address rejected: User unknown in relay recipient table",
    "550 <ip@example.net> unknown",
    "554 5.7.1 That is spam",
  ])("%s is not one, and goes to no backup", async (reply) => {
    const { host, outbound } = await withHosts([{ RCPT: reply }, {}]);
    await reaches(outbound, await outbound.send(letter("ada@example.net")), "failed");
    expect(host.connections).toBe(1);
  });

  test.runIf(hasIpv6).each([
    [NO_PTR, "deferred"],
    ["550 Go away", "deferred"],
    ["550 5.1.1 No such user", "failed"],
  ])("greylisting over IPv4, and %s over IPv6", async (reply, state) => {
    const { host, outbound } = await withHosts([GREYLISTING]);
    await startScriptedHost([{ RCPT: reply }], { address: "::1", port: host.port });
    dns.set("mx0.example.net", { A: ["127.0.0.1"], AAAA: ["::1"] });
    const [ada] = await reaches(outbound, await outbound.send(letter("ada@example.net")), state);
    expect(ada.hostErrors.map(({ address }) => address)).toEqual(["127.0.0.1", "::1"]);
  });
});

test.runIf(hasIpv6).each([{ POSTERN_SEND_IPV6: "off" }, { POSTERN_SEND_ADDRESS: "127.0.0.1" }])(
  "%o keeps off IPv6",
  async (env) => {
    const { host, outbound } = await withHosts([GREYLISTING], env);
    const overIpv6 = await startScriptedHost([{}], { address: "::1", port: host.port });
    dns.set("mx0.example.net", { A: ["127.0.0.1"], AAAA: ["::1"] });
    await reaches(outbound, await outbound.send(letter("ada@example.net")), "deferred");
    expect([host.connections, overIpv6.connections]).toEqual([1, 0]);
  },
);

test.runIf(process.platform === "linux")("mail leaves from POSTERN_SEND_ADDRESS", async () => {
  const { host, outbound } = await withHosts([{ greeting: "silence" }], { POSTERN_SEND_ADDRESS: "127.0.0.9" });
  await outbound.send(letter("ada@example.net"));
  await expect.poll(() => [...host.sockets].map(({ remoteAddress }) => remoteAddress)).toEqual(["127.0.0.9"]);
  for (const socket of host.sockets) socket.destroy();
});

test("recipients that a host finds too many go in further transactions at once", async () => {
  await world.remote.close();
  world.remote = await startRemote({ maxRecipients: 2 });
  await world.node().send(letter(["a", "b", "c", "d", "e"].map((name) => `${name}@example.net`)));
  await world.drained();
  expect(world.remote.received.map(({ to }) => to.length)).toEqual([2, 2, 1]);
});

test("each host's error is kept, for the queue and for notices", async () => {
  const { outbound } = await withHosts([GREYLISTING, { RCPT: NO_PTR }, {}]);
  dns.set("mx2.example.net", "SERVFAIL");
  const sent = await outbound.send(letter("ada@example.net"));
  const [ada] = await reaches(outbound, sent, "deferred");
  const lines = [
    "mx0.example.net [127.0.0.1]: 451 4.7.1 Greylisted",
    `mx1.example.net [127.0.0.1]: ${NO_PTR}`,
    "mx2.example.net: The DNS look-up of mx2.example.net failed (ESERVFAIL).",
  ];
  expect(ada).toMatchObject({ host: "mx0.example.net", detail: "451 4.7.1 Greylisted" });
  expect(describeAttempt(ada)).toEqual(lines);
  await outbound.admin.drop(sent.id, { bounce: true });
  await world.drained();
  const [bounce] = await world.mailbox(world.pat);
  for (const line of lines) expect(bounce.text).toContain(line);
});
