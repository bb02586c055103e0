import { expect, test } from "vitest";
import { LineClient } from "../net/test-support/line-client.ts";
import { WEIGHTS } from "../sender-checks/junk-weights.ts";
import { mail } from "../store/test-support/mail.ts";
import { SIGNS } from "./describe.ts";
import { useTrace } from "./test-support/fixture.ts";

const { world, node, stored, totals, certificates } = await useTrace();
const { administration } = world.accounts;

async function greeted(server) {
  const client = await LineClient.connect(server, { from: "192.0.2.7" });
  await client.line();
  await client.say("HELO printer");
  return client;
}

test("a message is found by every spelling of all that names it", async () => {
  const { send, find, story } = node();
  await administration.domains.add("bücher.example");
  await administration.aliases.create("team@example.org", [world.pat.address]);
  await administration.aliases.create("info@bücher.example", ["team@example.org"]);
  const fields = { From: "Ada <Ada.Lind@example.net>", "Message-Id": "\r\n <Abc.1@mx.example.net>" };
  await send("Info+Orders@xn--bcher-kva.example", { from: "bounces+7@example.net", fields });
  await send(world.kim, {
    from: "other@example.com",
    protocol: "lmtp",
    client: "::1",
    fields: { From: "o@example.com" },
  });

  const { id, steps, text } = await story("abc.1@mx.example.net", "delivered");
  expect(text).toContain(`Filed the message in INBOX of ${world.pat.address}.`);
  expect(text).toContain("Came by SMTP from 127.0.0.1 (HELO client.example.net), without TLS");
  expect(text).toContain("SPF pass for example.net; DKIM none; DMARC none");
  expect(text).toContain(`info@bücher.example, then team@example.org, then ${world.pat.address}`);
  for (const spelling of [
    ...["<Abc.1@mx.example.net>", "Message-ID: <Abc.1@mx.example.net>", " ada.lind@EXAMPLE.net\n"],
    ...['"Lind, Ada" <ada.lind@example.net>', "mailto:bounces@example.net", "bounces+7@example.net"],
    ...["INFO@BÜCHER.example", "info+orders@bu\u0308cher.example", '"info"@xn--bcher-kva.example.', "team@example.org"],
    ...[world.pat.address, "@example.net", "xn--bcher-kva.example", "127.0.0.1", "[IPv6:::ffff:7f00:1]"],
    steps[0].details.origin.replyId,
  ]) {
    expect(
      (await find(spelling)).map((found) => found.id),
      spelling,
    ).toEqual([id]);
  }
  expect((await story("0:0:0:0:0:0:0:1", "delivered")).text).toContain("Came by LMTP from ::1");
  for (const other of ["info+other@bücher.example", "ada", "\0", "<>", "%", "'; --"])
    expect(await find(other)).toEqual([]);
});

test("names the rule or the script's line, the mailbox and the discard, and keeps nothing of the content", async () => {
  const { send, script, rules, story } = node();
  const rule = (name, text, action) => ({
    ...{ name, enabled: true, match: "all", stop: true, actions: [action] },
    conditions: [{ field: "subject", comparison: "contains", text, not: false }],
  });
  await rules.account(world.kim.id).saveFilters({
    rules: [rule("Bills", "bill", { kind: "move", mailbox: "Money" }), rule("Noise", "lottery", { kind: "discard" })],
  });
  await send(world.kim, { fields: { Subject: "Secret bill" } });
  expect((await story(world.kim.address, "delivered")).text).toMatch(/in Money of.*The rule “Bills” matched/s);
  await send(world.kim, { fields: { Subject: "Secret lottery" } });
  expect((await story(world.kim.address, "discarded")).text).toContain("The rule “Noise” matched.");

  const on = (word, command) => `\nif header :matches "subject" "${word} *" { ${command} }`;
  await script(
    world.pat,
    on("create", `fileinto :create "\${1}";`) +
      on("miss", `fileinto "\${1}";`) +
      on("reject", `reject "No \${1}";`) +
      on("tell", `notify :message "\${1}" "mailto:phone@example.net";`),
  );
  const told = async (Subject, ...outcomes) => {
    await send(world.pat, { fields: { Subject } });
    return (await story(world.pat.address, ...outcomes)).text;
  };
  expect(await told("create Secret", "delivered")).toContain("The Sieve script “main” acted at line 2.");
  expect(await told("miss Secrets", "delivered")).toContain("failed at line 3, so the message was kept");
  expect(await told("reject Secret", "refused")).toMatch(/rejected the message.*line 4.*given the script's reason/s);
  expect(await told("tell Secret", "delivered", "queued")).toContain("Queued the script's notification to phone@");

  await send([world.pat, world.kim], { fields: { Subject: "reject Secret" } });
  expect((await story(world.kim.address, "refused", "queued", "delivered")).outcomes).toEqual(["refused", "delivered"]);
  await node({ idle: false }).outbound.send({
    ...world.letter(world.pat.address, { fields: { From: world.kim.address, Subject: "reject Secret" } }),
    ...{ account: world.kim, sender: world.kim.address },
  });
  await world.drained();
  expect(await stored()).not.toMatch(/secret/i);
});

test("says why a message is junk, is allowed or is refused by DMARC", async () => {
  const { send, senderRules, story } = node();
  await senderRules.add(world.pat.id, { kind: "block", name: "ada@example.net" });
  await senderRules.add(world.kim.id, { kind: "allow", name: "example.net" });
  world.dns.set("_dmarc.example.net", { TXT: ["v=DMARC1; p=reject"] });
  await send([world.pat, world.kim]);
  const { text } = await story("ada@example.net", "junked", "delivered");
  expect(text).toMatch(
    /in Junk of.*junk, because the user has blocked ada@example.net.*the user has allowed example.net/s,
  );

  await send(world.pat, { client: "192.0.2.66" });
  expect((await story("192.0.2.66", "refused")).text).toMatch(/DMARC fail for example.net \(policy reject\).*5\.7\./s);
  world.dns.set("_dmarc.example.net", {});
  const unworded = Object.entries(WEIGHTS).filter(([sign, points]) => points > 0 && !SIGNS[sign]);
  expect(unworded).toEqual([]);
});

test("records refusals at MAIL, RCPT and DATA, and clients that go away", async () => {
  const { send, servers, story, find } = node({ maxMessageSize: 2000 });
  await send(["nobody@example.org", world.pat]);
  expect((await story("nobody@example.org", "refused", "delivered")).text).toContain("said: 550 5.1.1 No such user");
  await send(world.pat, { raw: mail({ "Message-ID": "<big@x>", "X-Pad": "x".repeat(900) }) + "y\r\n".repeat(200_000) });
  expect((await story(world.pat.address, "refused")).text).toContain("552 5.3.4");

  const client = await greeted(servers.smtp);
  await client.say("MAIL FROM:<scan@example.com> SIZE=9999");
  await client.say(`RCPT TO:<${world.kim.address}>`);
  await client.say("DATA");
  await client.say("Mail me the secret figures");
  expect((await story(world.kim.address, "refused", "refused")).text).toMatch(/sender <scan@example.com>.*552/s);

  await client.say("MAIL FROM:<probe@example.com>");
  await client.say(`RCPT TO:<${world.kim.address}>`);
  await client.say("RSET");
  expect((await story("probe@example.com", "abandoned")).text).toContain("then sent no message");
  await client.say("MAIL FROM:<cut@example.com>");
  await client.say(`RCPT TO:<${world.kim.address}>`);
  await client.say("DATA");
  client.write("Message-ID: no-at-sign\0\r\nSubject: Secret\r\n\r\nHalf\r\n");
  client.socket.destroy();
  expect((await story("cut@example.com", "abandoned")).text).toContain("ended in the middle of the message");

  const secure = await greeted(servers.smtp);
  await secure.say("STARTTLS");
  await secure.startTls(certificates.ca);
  await secure.say("MAIL FROM:<tls@example.com>");
  await secure.say("RCPT TO:<nobody@example.org>");
  expect((await story("tls@example.com", "refused")).text).toContain("with TLSv1.3");

  const old = await greeted(servers.smtp);
  await old.say("STARTTLS");
  old.write("This is no handshake\r\n");

  await expect.poll(async () => (await find("192.0.2.7"))[0].steps[0].lines.join()).toMatch(/TLS failed: \w+/);
  expect(await stored()).not.toMatch(/secret/i);
});

test("shows a members-only list's refusal, and a team's mail in and out", async () => {
  const { send, outbound, story } = node();
  await administration.aliases.create("board@example.org", [world.kim.address], { membersOnly: true });
  await send("board@example.org");
  expect((await story("board@example.org", "refused")).text).toContain("Only members may write");

  const address = "support@example.org";
  await administration.teams.create({ address, members: [world.pat.address] });
  await send(address);
  expect((await story(address, "delivered")).text).toContain(`INBOX of ${address}`);
  await outbound.send(world.letter("ada@example.net", { sender: address, fields: { From: address } }));
  expect((await story(address, "queued")).text).toContain(`signed in as ${world.pat.address}`);
});

test("a full account defers, and a member's copy that waits for room is one story", async () => {
  const { send, story } = node({ idle: false });
  await administration.aliases.create("both@example.org", [world.pat.address, world.kim.address]);
  const limit = (storage) => world.store.account(world.kim.id).setLimits({ storage, messages: null });
  await limit(10);
  await send(world.kim);
  expect((await story(world.kim.address, "deferred")).text).toContain("452 4.2.2");

  await send("both@example.org");
  const waiting = await story("both@example.org", "delivered", "deferred", "queued", "deferred");
  expect(waiting.outcomes).toEqual(["delivered", "deferred"]);
  await limit(null);
  await world.pass("1 hour");
  const filed = await story("both@example.org", "delivered", "deferred", "queued", "deferred", "delivered");
  expect(filed.outcomes).toEqual(["delivered"]);
});

test.each(["smtp", "lmtp"])("by %s, mail and its event commit together or not at all", async (protocol) => {
  const { send, find } = node();
  const refusing = async (table, condition) => {
    await world.database.query(`ALTER TABLE ${table} ADD CONSTRAINT broken CHECK (${condition}) NOT VALID`);
    const replies = await send(world.pat, { protocol });
    await world.database.query(`ALTER TABLE ${table} DROP CONSTRAINT broken`);
    return replies[0].slice(0, 3);
  };
  expect([await refusing("trace_events", "outcome <> 'delivered'"), await refusing("entries", "false")]).toEqual([
    "451",
    "451",
  ]);
  expect(await totals(world.pat)).toEqual({});

  // The second cannot be stored in one statement, because it is a reply that names no other message.
  await send(world.pat, { protocol, fields: { Subject: "Plans" } });
  await send(world.pat, { protocol, fields: { Subject: "Re: Plans" } });
  const outcomes = (await find(world.pat.address)).map(({ steps }) => steps.map(({ outcome }) => outcome).join());
  expect(outcomes).toEqual(["delivered", "delivered", "deferred", "deferred"]);
  expect(await totals(world.pat)).toEqual({ INBOX: 2 });
});
