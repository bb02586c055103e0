import { once } from "node:events";
import { createServer } from "node:https";
import { describe, expect, onTestFinished, test } from "vitest";
import { generateSelfSigned } from "../../net/tls/self-signed.ts";
import { useSending } from "../test-support/fixture.ts";
import { startRemote } from "../test-support/remote.ts";

const world = await useSending();
const { dns, letter, reaches } = world;
const trusted = await generateSelfSigned(["mx.example.net", "mta-sts.example.net", "relay.example.com"]);
const ca = [trusted.cert];

async function replaceRemote(options) {
  await world.remote.close();
  world.remote = await startRemote({ ...options, port: world.remote.port });
}

/** The first recipient's state after one attempt. */
async function attempt(outbound, to = "ada@example.net", options = {}) {
  const { messageId } = await outbound.send(letter(to, options));
  const read = async () => (await outbound.progress(world.pat.id, [messageId])).get(messageId).recipients[0];
  await expect.poll(async () => (await read()).state).not.toBe("queued");
  const { state, detail } = await read();
  return `${state}: ${detail}`;
}

describe("finding the server", () => {
  test("follows what DNS says of a domain", async () => {
    const outbound = world.node();
    const cases = [
      ["bare.example", { A: ["127.0.0.1"] }, /^delivered/],
      ["xn--bcher-kva.example", { MX: [[0, "mx.example.net"]] }, /^delivered/],
      ["null.example", { MX: [[0, "."]], A: ["127.0.0.1"] }, /^failed: .* takes no mail/],
      ["none.example", null, /^failed: .* does not exist/],
      ["empty.example", { TXT: ["x"] }, /^failed: .* has no mail server/],
      ["broken.example", "SERVFAIL", /^deferred: The DNS look-up/],
      ["dangling.example", { MX: [[5, "mx.none.example"]] }, /^deferred: .* has no address/],
      [
        "loop.example",
        {
          MX: [
            [5, "mail.example.org"],
            [9, "mx.example.net"],
          ],
        },
        /^failed: .* loops back/,
      ],
    ];
    for (const [domain, records, expected] of cases) {
      dns.set(domain, records);
      expect(await attempt(outbound, `ada@${domain.replace("xn--bcher-kva", "bücher")}`)).toMatch(expected);
    }
    expect(world.remote.received).toHaveLength(2);
  });

  test("goes on to the next server with the recipients that were deferred", async () => {
    dns.set("example.net", {
      MX: [
        [20, "backup.example.net"],
        [10, "mx.example.net"],
      ],
    });
    dns.set("backup.example.net", { A: ["127.0.0.1"] });
    world.remote.refuse = { "b@example.net": "450 Later", "c@example.net": "550 Never" };
    world.remote.onData = async () => Object.assign(world.remote, { refuse: {} });
    const outbound = world.node();
    const sent = await outbound.send(letter(["a@example.net", "b@example.net", "c@example.net"]));
    const recipients = await reaches(outbound, sent, "delivered", "delivered", "failed");
    expect(recipients.map(({ host }) => host)).toEqual(["mx.example.net", "backup.example.net", "mx.example.net"]);
    expect(world.remote.received.map(({ to }) => to)).toEqual([["a@example.net"], ["b@example.net"]]);
  });
});

describe("the conversation", () => {
  test("takes only a refusal of the message as final", async () => {
    const outbound = world.node();
    const cases = [
      ["connect", "554 Go away", "deferred"],
      ["mail", "421 4.3.2 Closing", "deferred"],
      ["mail", "550 5.7.1 Not you", "failed"],
      ["ada@example.net", "552 5.5.3 Too many recipients", "deferred"],
      ["ada@example.net", "552 5.2.2 Full", "failed"],
      ["data", "554 5.7.1 Junk", "failed"],
    ];
    for (const [step, reply, state] of cases) {
      world.remote.refuse = { [step]: reply };
      expect(await attempt(outbound)).toBe(`${state}: ${reply}`);
    }
    world.remote.refuse = { "a@example.net": "450 Later", data: "554 Junk" };
    await reaches(outbound, await outbound.send(letter(["a@example.net", "b@example.net"])), "deferred", "failed");
  });

  test("sends to a hundred recipients at a time", async () => {
    await world.node().send(letter(Array.from({ length: 101 }, (_, n) => `r${n}@example.net`)));
    await world.drained();
    expect(world.remote.received.map(({ to }) => to.length)).toEqual([100, 1]);
  });

  test("declares SIZE, 8BITMIME and SMTPUTF8 where they apply", async () => {
    await replaceRemote({ size: 100_000 });
    const outbound = world.node();
    await attempt(outbound);
    await attempt(outbound, "ada@example.net", { fields: { "Content-Transfer-Encoding": "8bit", body: "Grüße\r\n" } });
    await attempt(outbound, "ada@example.net", { utf8: true, fields: { Subject: "Grüße" } });
    await attempt(outbound, "zoë@example.net", { fields: { To: "zoë@example.net" } });
    const { received } = world.remote;
    expect(received.map(({ args }) => Object.keys(args).sort().join(" "))).toEqual([
      "SIZE",
      "BODY SIZE",
      "BODY SIZE SMTPUTF8",
      "BODY SIZE SMTPUTF8",
    ]);
    for (const { args, raw } of received) expect(Number(args.SIZE)).toBe(raw.length);
  });

  test("returns what the server cannot take", async () => {
    await replaceRemote({ size: 5000, hideSMTPUTF8: true, hide8BITMIME: true });
    const outbound = world.node();
    expect(await attempt(outbound, "a@example.net", { fields: { body: "x".repeat(5000) } })).toMatch(/^failed.* 5000/);
    const fields = { "Content-Transfer-Encoding": "8bit", body: "ü" };
    expect(await attempt(outbound, "a@example.net", { fields })).toMatch(/^failed.* 8-bit/);
    await reaches(outbound, await outbound.send(letter(["zoë@example.net", "a@example.net"])), "failed", "delivered");
  });

  test("uses TLS with any certificate, and does without where it is not offered", async () => {
    const outbound = world.node();
    const secure = [];
    for (const options of [{}, { hideSTARTTLS: true }]) {
      await replaceRemote(options);
      await attempt(outbound);
      secure.push(...world.remote.received.map((message) => message.secure));
    }
    expect(secure).toEqual([true, false]);
    await replaceRemote({ minVersion: "TLSv1", maxVersion: "TLSv1" });
    expect(await attempt(outbound)).toMatch(/^deferred: No TLS connection/);
  });
});

describe("MTA-STS", () => {
  const policy = (mode, mx = "*.example.net") => `version: STSv1\r\nmode: ${mode}\r\nmx: ${mx}\r\nmax_age: 604800\r\n`;
  const announce = (id) => dns.set("_mta-sts.example.net", id ? { TXT: [`v=STSv1; id=${id};`] } : null);

  async function startPolicyHost(text, pair = trusted) {
    const host = { text, status: 200, requests: 0 };
    const server = createServer(pair, ({ url, headers }, response) => {
      host.requests++;
      const isRight = url === "/.well-known/mta-sts.txt" && headers.host.startsWith("mta-sts.example.net");
      response.writeHead(isRight ? host.status : 404, { "content-type": "text/plain" }).end(host.text);
    }).listen(0, "127.0.0.1");
    await once(server, "listening");
    onTestFinished(() => {
      announce(null);
      server.close();
    });
    dns.set("mta-sts.example.net", { A: ["127.0.0.1"] });
    announce("1");
    return Object.assign(host, { options: { ca, policyPort: server.address().port } });
  }

  test("an enforced policy wants a listed host with a good certificate", async () => {
    const host = await startPolicyHost(policy("enforce"));
    const outbound = world.node(host.options);
    for (const options of [{}, { disabledCommands: ["STARTTLS"] }]) {
      await replaceRemote(options);
      expect(await attempt(outbound)).toMatch(/^deferred: No verified TLS/);
    }
    await replaceRemote(trusted);
    dns.set("other.example.net", { A: ["127.0.0.1"] });
    for (const [mx, expected] of [
      ["other.example.net", /^deferred: No verified TLS/],
      ["a.mx.example.net", /^deferred: .* allows none/],
      ["mx.example.net", /^delivered/],
    ]) {
      dns.set("example.net", { MX: [[10, mx]] });
      expect(await attempt(outbound)).toMatch(expected);
    }
    expect([world.remote.received.length, host.requests]).toEqual([1, 1]);
  });

  test("a cached policy outlasts a restart, a missing record and a failed fetch, and yields to a new one", async () => {
    const host = await startPolicyHost(policy("enforce"));
    const first = world.node(host.options);
    expect(await attempt(first)).toMatch(/^deferred/);
    await first.close();
    const outbound = world.node(host.options);
    for (const [id, status, text, expected] of [
      [null, 200, policy("none"), /^deferred/],
      ["2", 301, policy("none"), /^deferred/],
      ["3", 200, "version: STSv1\nmode: none\n", /^deferred/],
      ["4", 200, policy("testing"), /^delivered/],
    ]) {
      announce(id);
      Object.assign(host, { status, text });
      expect(await attempt(outbound)).toMatch(expected);
    }
  });

  test("a policy from a host that cannot prove its name is ignored", async () => {
    const host = await startPolicyHost(policy("enforce"), await generateSelfSigned(["mta-sts.example.net"]));
    expect(await attempt(world.node(host.options))).toMatch(/^delivered/);
    expect(host.requests).toBe(0);
  });
});

describe("a smart host", () => {
  const logins = [];
  function onAuth({ username, password }, _session, done) {
    logins.push(username);
    done(password === "s/cret" ? null : new Error("Wrong password"), { user: username });
  }
  async function through(url, options) {
    logins.length = 0;
    dns.set("relay.example.com", { A: ["127.0.0.1"] });
    await replaceRemote({ onAuth, authOptional: false, allowInsecureAuth: true, ...options });
    const outbound = world.node({ ca, env: { POSTERN_SMART_HOST: `${url}:${world.remote.port}` } });
    return attempt(outbound, "ada@unknown.example").finally(() => outbound.close());
  }

  test.each([
    ["smtp://me:s%2Fcret@relay.example.com", trusted, true],
    ["smtps://me:s%2Fcret@relay.example.com", { ...trusted, secure: true }, true],
    ["smtp://me:s%2Fcret@127.0.0.1", {}, false],
  ])("%s takes all mail after a login", async (url, options, secure) => {
    expect(await through(url, options)).toMatch(/^delivered/);
    expect(world.remote.received).toMatchObject([{ user: "me", secure }]);
    expect(dns.questions).not.toContain("MX unknown.example");
  });

  test("gets no password unless it is verified, and a wrong setting bounces nothing", async () => {
    for (const options of [{}, { disabledCommands: ["STARTTLS"] }]) {
      expect(await through("smtp://me:s%2Fcret@relay.example.com", options)).toMatch(/^deferred: No verified TLS/);
      expect(logins).toEqual([]);
    }
    expect(await through("smtp://me:wrong@relay.example.com", trusted)).toMatch(/^deferred: 535/);
    expect(await through("smtp://relay.example.com", trusted)).toMatch(/^deferred: 530/);
  });
});
