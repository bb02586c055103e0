import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { PosternError } from "../../base/errors.ts";
import { silentLog } from "../../logging/logger.ts";
import { bufferContent } from "../../mime/content.ts";
import { createDns } from "../../net/dns.ts";
import { generateSelfSigned } from "../../net/tls/self-signed.ts";
import { parseSettings } from "../../settings/settings.ts";
import { mail } from "../../store/test-support/mail.ts";
import { useSending } from "../test-support/fixture.ts";
import { startRemote } from "../test-support/remote.ts";
import { startScriptedHost } from "../test-support/scripted-host.ts";
import { Transport } from "./transport.ts";

const world = await useSending();
const { dns, letter, reaches } = world;
const manual = readFileSync(new URL("../../../docs/smart-hosts.md", import.meta.url), "utf8");
const signaturesOf = (text) => [...text.matchAll(/^DKIM-Signature:.*?\ba=(\w+)/gms)].map(([, algorithm]) => algorithm);

/** What each provider is known to refuse. All want TLS, a login, and a From in a domain that they have verified. */
const PROVIDERS = {
  "email-smtp.eu-west-1.amazonaws.com": { login: "USER PASSWORD", recipients: 50, signatures: 1, nullSender: false },
  "smtp.postmarkapp.com": { login: "TOKEN TOKEN", recipients: 50, signatures: Infinity, nullSender: true },
  "smtp.sendgrid.net": { login: "apikey KEY", recipients: Infinity, signatures: Infinity, nullSender: true },
};
const pair = await generateSelfSigned(Object.keys(PROVIDERS));

/** A mock of the provider, and a node that is set up by the manual's recipe for it. */
async function followRecipe(name) {
  const rules = PROVIDERS[name];
  const taken = [];
  const refusal = (responseCode, text) => Object.assign(new Error(text), { responseCode });
  const provider = await startRemote({
    ...pair,
    authOptional: false,
    onAuth: ({ username, password }, _session, done) =>
      done(`${username} ${password}` === rules.login ? null : refusal(535, "Invalid"), { user: username }),
    onMailFrom: ({ address }, _session, done) =>
      done(address || rules.nullSender ? null : refusal(501, "Invalid MAIL FROM address provided")),
    async onData(stream, { envelope }, done) {
      const text = (await buffer(stream)).toString();
      if (envelope.rcptTo.length > rules.recipients) return done(refusal(554, "Recipient count exceeds 50"));
      if (signaturesOf(text).length > rules.signatures) return done(refusal(554, "Duplicate header 'DKIM-Signature'"));
      if (!/^From: .*@example\.org/m.test(text)) return done(refusal(554, "Email address is not verified"));
      taken.push({ from: envelope.mailFrom.address, to: envelope.rcptTo.map(({ address }) => address), text });
      done();
    },
  });
  onTestFinished(() => provider.close());
  dns.set(name, { A: ["127.0.0.1"] });
  const recipe = manual.split("\n").find((line) => line.startsWith("POSTERN_SMART_HOST=") && line.includes(name));
  const url = recipe.replace("POSTERN_SMART_HOST=", "").replaceAll('"', "").replace(":587", `:${provider.port}`);
  return { taken, outbound: world.node({ ca: [pair.cert], env: { POSTERN_SMART_HOST: url } }) };
}

test.each(Object.keys(PROVIDERS))(
  "the recipe for %s carries a long list, a vacation reply and a bounce",
  async (name) => {
    const { taken, outbound } = await followRecipe(name);
    const list = Array.from({ length: 51 }, (_, n) => `r${n}@example.net`);
    await outbound.send(letter(list));
    const { content } = letter([]);
    await outbound.queue({ account: world.pat, kind: "reply", sender: "", recipients: ["ada@example.com"], content });
    await outbound.queue({
      account: null,
      kind: "forward",
      sender: "eve@example.com",
      recipients: ["gone@example.org"],
      content,
    });
    await world.drained();
    expect(taken.flatMap(({ to }) => to).sort()).toEqual([...list, "ada@example.com", "eve@example.com"].sort());
    const automatic = taken.filter(({ to }) => to[0].endsWith("example.com")).map(({ from }) => from);
    expect(automatic).toEqual(Array(2).fill(PROVIDERS[name].nullSender ? "" : "MAILER-DAEMON@example.org"));
    for (const { text } of taken) expect(signaturesOf(text)[0]).toBe("rsa");
  },
);

test("max-signatures also holds for the signatures that a forward came with", async () => {
  const { taken, outbound } = await followRecipe("email-smtp.eu-west-1.amazonaws.com");
  const signatures = "DKIM-Signature: v=1;\r\n a=ed25519-sha256\r\nDKIM-Signature: v=1;\r\n\ta=rsa-sha256\r\n";
  const content = Buffer.concat([Buffer.from(signatures), mail({ From: "kim@example.org", body: "Whole\r\n" })]);
  await outbound.queue({ account: null, kind: "forward", sender: "", recipients: ["ada@example.net"], content });
  await world.drained();
  expect(taken.map(({ text }) => [signaturesOf(text), text.endsWith("Whole\r\n")])).toEqual([[["rsa"], true]]);
});

test.each([
  ["rsa", ["rsa"]],
  ["ed25519", ["ed25519"]],
  ["none", []],
])("POSTERN_DKIM_SIGNATURES=%s", async (value, expected) => {
  await world.node({ env: { POSTERN_DKIM_SIGNATURES: value } }).send(letter("ada@example.net"));
  await world.drained();
  expect(signaturesOf(world.remote.received[0].text)).toEqual(expected);
});

test("rules choose the way for each recipient, and a reply with the null sender goes by its From", async () => {
  const [ours, theirs] = [await startScriptedHost([{}]), await startScriptedHost([{}])];
  const rules = `from:example.org=smtp://127.0.0.1:${ours.port} to:example.com=smtp://127.0.0.1:${theirs.port} to:example.net=direct`;
  const outbound = world.node({ env: { POSTERN_SMART_HOSTS: rules } });
  const sent = await outbound.send(letter(["a@example.net", "b@example.com", "c@other.example"]));
  await reaches(outbound, sent, "delivered", "delivered", "delivered");
  await outbound.queue({ ...letter("d@other.example"), kind: "reply", sender: "" });
  await world.drained();
  const recipientsAt = ({ commands }) => commands.flatMap((line) => /^RCPT TO:<(.*)>/.exec(line)?.[1] ?? []);
  expect([world.remote.received[0].to, recipientsAt(theirs), recipientsAt(ours)]).toEqual([
    ["a@example.net"],
    ["b@example.com"],
    ["c@other.example", "d@other.example"],
  ]);
});

test("a database outage between two transactions does not forget who has the message", async () => {
  const relay = await startScriptedHost([{}]);
  const url = `smtp://127.0.0.1:${relay.port}?max-signatures=1&max-recipients=1`;
  const settings = parseSettings({ POSTERN_SMART_HOST: url });
  const transport = new Transport({
    settings,
    database: world.database,
    dns: createDns([dns.address]),
    log: silentLog,
  });
  const stored = bufferContent(mail({ body: "Whole\r\n" }));
  const content = {
    size: stored.size,
    async *read(start, end) {
      if (relay.taken > 0) throw new PosternError("unavailable", "The database is away");
      yield* stored.read(start, end);
    },
  };
  const recipients = ["ada@example.net", "bob@example.net"].map((address, position) => ({ address, position }));
  const parcel = {
    sender: world.pat.address,
    content,
    signal: new AbortController().signal,
    mustStop: async () => false,
  };
  const results = await transport.deliver(parcel, recipients);
  expect(results.map(({ state }) => state)).toEqual(["delivered", "deferred"]);
});

test("mail for many domains opens ten connections to a smart host", async () => {
  const relay = await startScriptedHost([{ ".": "silence" }]);
  const outbound = world.node({ env: { POSTERN_SMART_HOST: `smtp://127.0.0.1:${relay.port}` } });
  await outbound.send(letter(Array.from({ length: 14 }, (_, n) => `ada@d${n}.example`)));
  await expect.poll(() => world.count("outbound_deliveries WHERE claim IS NOT NULL")).toBe(14);
  await expect.poll(() => relay.commands.filter((line) => line === "DATA").length).toBe(10);
  expect(relay.connections).toBe(10);
  relay.scripts = [{}];
  for (const socket of relay.sockets) socket.destroy();
  await expect.poll(() => relay.taken).toBe(4);
});
