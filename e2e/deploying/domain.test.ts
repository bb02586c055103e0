import { X509Certificate } from "node:crypto";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createTemporaryFolder } from "../../db/embedded/temporary-folder.ts";
import { publish } from "../../server/domains/test-support/zone.ts";
import { startDnsServer } from "../../server/net/test-support/dns-server.ts";
import { binaryHeader, startProxy, textHeader } from "../../server/net/test-support/proxy.ts";
import { generateSelfSigned } from "../../server/net/tls/self-signed.ts";
import { Postern, type User } from "../test-support/postern.ts";
import { ask, certificateAt } from "./requests.ts";

const NAMES = ["example.org", "*.example.org"];
const TLS_PORTS = ["imaps", "pop3s", "submissions", "https"];
const STARTTLS = {
  smtp: "STARTTLS",
  submission: "STARTTLS",
  lmtp: "STARTTLS",
  imap: "a STARTTLS",
  pop3: "STLS",
  managesieve: "STARTTLS",
};
const CLIENT = "192.0.2.7";

const HOST_RECORDS = { "mail.example.org": { A: ["192.0.2.25"] } };

const dns = await startDnsServer(HOST_RECORDS);
const folder = createTemporaryFolder("pem");
const files = { cert: join(folder.path, "cert"), key: join(folder.path, "key") };
const install = (pair) => Object.entries(pair).forEach(([part, pem]) => void writeFileSync(files[part], pem));
const first = await generateSelfSigned(NAMES);
install(first);

/** Everything but HTTP is behind a TCP proxy. */
const postern = new Postern({
  env: {
    POSTERN_HOSTNAME: "mail.example.org",
    POSTERN_DNS_SERVERS: dns.address,
    POSTERN_TLS_CERT: files.cert,
    POSTERN_TLS_KEY: files.key,
    POSTERN_PROXY_PROTOCOL: "127.0.0.1",
    POSTERN_PROXY_PROTOCOL_SERVICES: [...TLS_PORTS, ...Object.keys(STARTTLS)].join(),
  },
});
let user: User;
beforeAll(async () => {
  await postern.start();
  user = await postern.addUser();
});
afterAll(() => postern.close().finally(() => folder.remove()));

/** Connects as the proxy would, and reads the greeting. `say` returns the last line of a reply. */
async function dial(service, header = textHeader(CLIENT)) {
  const socket = connect(await startProxy(postern.ports[service], header), "127.0.0.1");
  const lines = createInterface({ input: socket })[Symbol.asyncIterator]();
  async function answer() {
    for (;;) {
      const { value } = await lines.next();
      if (!/^(\d{3}-|")/.test(value)) return value;
    }
  }
  function say(line) {
    socket.write(`${line}\r\n`);
    return answer();
  }
  await answer();
  return { socket, say };
}

async function fingerprintAt(service) {
  if (TLS_PORTS.includes(service)) {
    const port = await startProxy(postern.ports[service], binaryHeader(CLIENT), { together: true });
    return (await certificateAt({ port })).fingerprint256;
  }
  const { socket, say } = await dial(service);
  if (["smtp", "submission", "lmtp"].includes(service))
    await say(`${service === "lmtp" ? "LHLO" : "EHLO"} client.example.net`);
  await say(STARTTLS[service]);
  return (await certificateAt({ socket })).fingerprint256;
}

test("doctor names what is missing, and is content once the printed records are published", async () => {
  const before = await postern.run(["doctor"]);
  expect(before.status).toBe(1);
  expect(before.stdout).toMatch(
    /problem +MX example.org: There is no MX record.\n +example.org. IN MX 10 mail.example.org.\n/,
  );
  expect(before.stdout).toMatch(/problem +mail.example.org: 192.0.2.25 has no name in reverse DNS/);

  publish(dns, (await postern.run(["domain", "records", "example.org"])).stdout.trim().split("\n"), HOST_RECORDS);
  dns.set("25.2.0.192.in-addr.arpa", { PTR: ["mail.example.org"] });
  const after = await postern.run(["doctor"]);
  expect(after.stdout).toMatch(/ok +Database: Postgres \d+ answers/);
  expect(after.stdout).toMatch(/ok +Certificate: It comes from files/);
  expect(after.stdout).toMatch(/warning +Certificate: Its chain does not lead to a public authority/);
  expect(after.stdout.match(/ok +(MX|TXT|CNAME|SRV) /g).length).toBeGreaterThanOrEqual(15);
  // This DNS knows no other domain, so doctor has connected to nobody.
  expect(after.stdout).toMatch(/warning +Outgoing port 25: It was not tested/);
  expect(after.status).toBe(0);
});

test("the MTA-STS policy is served for local domains alone", async () => {
  const policy = (host) => ask(`${postern.url}/.well-known/mta-sts.txt`, { headers: { host } });
  expect(await policy("MTA-STS.example.org:443")).toMatchObject({
    text: "version: STSv1\r\nmode: enforce\r\nmx: mail.example.org\r\nmax_age: 604800\r\n",
    headers: { "content-type": "text/plain; charset=utf-8" },
  });
  for (const host of ["mta-sts.example.net", "example.org"]) expect((await policy(host)).status).toBe(404);
});

test("autoconfig is the same for an account and for a stranger", async () => {
  const config = (path, host = "autoconfig.example.org") => ask(postern.url + path, { headers: { host } });
  const { text } = await config(`/mail/config-v1.1.xml?emailaddress=${user.address}`);
  expect(text).toMatch(
    /<incomingServer type="imap">\s*<hostname>mail.example.org<\/hostname>\s*<port>993<\/port>\s*<socketType>SSL</,
  );
  expect(text).toMatch(/<outgoingServer type="smtp">\s*<hostname>mail.example.org<\/hostname>\s*<port>465</);
  expect((await config("/mail/config-v1.1.xml?emailaddress=nobody%40Example.org")).text).toBe(text);
  expect((await config("/.well-known/autoconfig/mail/config-v1.1.xml", "example.org")).text).toBe(text);
  expect((await config(`/mail/config-v1.1.xml?emailaddress=pat@example.net`)).status).toBe(404);
});

test("autodiscover is the same for an account and for a stranger, and keeps an address as text", async () => {
  const discover = (address, more = "") =>
    ask(`${postern.url}/Autodiscover/Autodiscover.xml`, {
      body: `<Autodiscover><Request><EMailAddress>${address}</EMailAddress>${more}</Request></Autodiscover>`,
    });
  const { text } = await discover(user.address);
  expect([...text.matchAll(/<Type>(\w+)<.*?<Port>(\d+)/gs)].map(([, type, port]) => type + port)).toEqual([
    "IMAP993",
    "SMTP465",
    "POP3995",
  ]);
  const stranger = "&lt;a&amp;b&gt;@example.org";
  expect((await discover(stranger)).text).toBe(text.replaceAll(user.address, stranger));
  const refused = [
    ["pat@example.net"],
    ["pat"],
    ["&#1;@example.org"],
    [user.address, "mobilesync"],
    [user.address, " ".repeat(20_000)],
  ];
  const answers = await Promise.all(refused.map((request) => discover(...request)));
  expect(answers.map(({ status }) => status)).toEqual([404, 400, 400, 404, 413]);
});

test("an Apple profile is the same for an account and for a stranger", async () => {
  const profile = (query) => ask(`${postern.url}/apple.mobileconfig?${query}`);
  const before = await profile("emailaddress=Later+x%40EXAMPLE.org&name=A%00%26B");
  expect(before.headers["content-type"]).toBe("application/x-apple-aspen-config");
  expect(before.text).toMatch(/<string>A&amp;B<.*<string>later\+x@example.org<.*<integer>993</s);
  await postern.addUser("later@example.org");
  expect((await profile("emailaddress=later%2Bx@example.org&name=A%26B")).text).toBe(before.text);
  const refused = ["", "emailaddress=pat", "emailaddress=%3Cb%3E@example.org", "emailaddress=pat@example.net"];
  expect((await Promise.all(refused.map(profile))).map(({ status }) => status)).toEqual([400, 400, 400, 404]);
});

test.each([CLIENT, "127.0.0.1"])(
  "no port takes a password in the clear from a proxy's client at %s",
  async (client) => {
    const plain = Buffer.from(`\0${user.address}\0${user.password}`).toString("base64");
    const [imap, pop3, smtp] = await Promise.all(
      ["imap", "pop3", "submission"].map((name) => dial(name, textHeader(client))),
    );
    expect(await imap.say(`a AUTHENTICATE PLAIN ${plain}`)).toMatch(/^a NO \[PRIVACYREQUIRED\]/);
    expect(await pop3.say(`AUTH PLAIN ${plain}`)).toMatch(/^-ERR .*TLS/);
    await smtp.say("EHLO client.example.net");
    expect(await smtp.say(`AUTH PLAIN ${plain}`)).toMatch(/^53[08] /);
    for (const { socket } of [imap, pop3, smtp]) socket.destroy();
  },
);

test("mail through the proxy is from its client, and so is a request for metrics", async () => {
  const { socket, say } = await dial("smtp", binaryHeader("2001:db8::7"));
  for (const line of ["EHLO client.example.net", "MAIL FROM:<>", `RCPT TO:<${user.address}>`, "DATA"]) await say(line);
  expect(await say("From: sam@example.net\r\nSubject: Hello\r\n\r\n.")).toMatch(/^250 /);
  socket.destroy();
  await expect.poll(() => postern.server.stderr).toContain('"client":"2001:db8::7"');

  const port = await startProxy(postern.ports.https, textHeader(CLIENT));
  expect((await ask(`https://127.0.0.1:${port}/metrics`, { ca: first.cert, servername: "example.org" })).status).toBe(
    401,
  );
});

test("new files reach every port without a restart, and half of a pair changes nothing", async () => {
  const second = await generateSelfSigned(NAMES);
  const [old, fresh] = [first, second].map(({ cert }) => new X509Certificate(cert).fingerprint256);
  install({ cert: second.cert });
  await expect.poll(() => postern.server.stderr).toMatch(/The certificate stays as it is.*are not a pair/);
  expect(await fingerprintAt("imaps")).toBe(old);

  install({ key: second.key });
  await expect.poll(() => postern.server.stderr).toContain("Serving a new certificate");
  for (const service of [...TLS_PORTS, ...Object.keys(STARTTLS)])
    expect(await fingerprintAt(service), service).toBe(fresh);
});
