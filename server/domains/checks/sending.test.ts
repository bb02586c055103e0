import { once } from "node:events";
import { createServer } from "node:net";
import { afterAll, beforeEach, expect, test } from "vitest";
import { createDns } from "../../net/dns.ts";
import { startDnsServer } from "../../net/test-support/dns-server.ts";
import { parseSettings } from "../../settings/settings.ts";
import { checkReverse } from "./host.ts";
import { probe } from "./probe.ts";
import { checkSending } from "./sending.ts";

const HOST = "mail.example.org";
const server = await startDnsServer({ [HOST]: { A: ["192.0.2.25"] }, "2.0.0.127.bl.example": { A: ["127.0.0.2"] } });
const dns = createDns([server.address]);
let greeting: string | null;
let heard: string[];
const mx = createServer((socket) => {
  socket.on("error", () => {}).on("data", (bytes) => heard.push(String(bytes)));
  if (greeting === null) socket.end();
  else socket.write(greeting);
}).listen(0, "127.0.0.1");
await once(mx, "listening");
const { port } = mx.address();
afterAll(() => {
  mx.close();
  server.close();
});

// Every mail server's name leads to loopback. Nothing listens on 127.0.0.2.
beforeEach(() => {
  [greeting, heard] = ["220 mx.example.com\r\n", []];
  server.set("gmail.com", { MX: [[10, "mx.example.com"]] });
  server.set("outlook.com", null);
  server.set("mx.example.com", { A: ["127.0.0.1"] });
  server.set("25.2.0.192.bl.example", null);
});

async function findings(subject, env = {}) {
  const settings = parseSettings({ POSTERN_HOSTNAME: HOST, POSTERN_MX_PORT: String(port), ...env });
  return (await checkSending(dns, settings))
    .filter((finding) => finding.subject.startsWith(subject))
    .map(({ level, detail }) => `${level} ${detail}`)
    .join("\n");
}

test("the port is open if a mail server greets, and that server hears only QUIT", async () => {
  expect(await findings("Outgoing")).toBe("ok It reaches mx.example.com over IPv4.");
  await expect.poll(() => heard).toEqual(["QUIT\r\n"]);
});

test("a closed port is a problem, unless a second domain's server answers", async () => {
  server.set("mx.example.com", { A: ["127.0.0.2"] });
  expect(await findings("Outgoing")).toMatch(/^problem .*ECONNREFUSED.*POSTERN_SMART_HOST/);
  server.set("outlook.com", { MX: [[10, "other.example.com"]] });
  server.set("other.example.com", { A: ["127.0.0.1"] });
  expect(await findings("Outgoing")).toBe("ok It reaches other.example.com over IPv4.");
});

test("a server that turns us away, hangs up or stays silent is told apart", async () => {
  greeting = "554 \x1b[2JBlocked\r\n";
  expect(await findings("Outgoing")).toMatch(/^warning .*turned away: 554 \[2JBlocked$/);
  greeting = null;
  expect(await findings("Outgoing")).toMatch(/^problem .*closed without a greeting/);
  greeting = "";
  expect(await probe({ address: "127.0.0.1", port, greets: true }, 50)).toMatchObject({ isOpen: false });
});

test("IPv6 is expected to work only if the host name has such an address", async () => {
  server.set("mx.example.com", { A: ["127.0.0.1"], AAAA: ["::1"] });
  server.set("six.example.org", { A: ["192.0.2.25"], AAAA: ["2001:db8::25"] });
  expect(await findings("Outgoing")).not.toContain("IPv6");
  expect(await findings("Outgoing", { POSTERN_HOSTNAME: "six.example.org" })).toMatch(/^ok .*\nwarning .* over IPv6/);
});

test("without a server to try, the port is not called closed", async () => {
  server.set("gmail.com", "SERVFAIL");
  expect(await findings("Outgoing")).toMatch(/^warning It was not tested/);
});

test("with a smart host, that is tested in place of the port and of our addresses", async () => {
  server.set("25.2.0.192.bl.example", { A: ["127.0.0.2"] });
  const through = (host) => findings("", { POSTERN_SMART_HOST: `smtp://${host}:${port}`, POSTERN_DNSBL: "bl.example" });
  expect(await through("mx.example.com")).toBe(`ok mx.example.com answers on port ${port}.\nok bl.example answers.`);
  expect(await through("gone.example.com")).toMatch(/^problem gone.example.com takes no mail/);
});

test("the source address, IPv4 only and smart hosts by domain are honoured", async () => {
  server.set("six.example.org", { A: ["192.0.2.25"], AAAA: ["2001:db8::25"] });
  server.set("mx.example.com", { A: ["127.0.0.1"], AAAA: ["::1"] });
  const env = { POSTERN_HOSTNAME: "six.example.org", POSTERN_DNSBL: "bl.example" };
  const reached = "ok It reaches mx.example.com over IPv4.";
  const clear = (address) => `ok bl.example answers, and does not list ${address}.`;
  expect(await findings("", { ...env, POSTERN_SEND_IPV6: "off" })).toBe(`${reached}\n${clear("192.0.2.25")}`);
  const connection = once(mx, "connection").then(([socket]) => socket.remoteAddress);
  expect(await findings("", { ...env, POSTERN_SEND_ADDRESS: "127.0.0.5" })).toBe(`${reached}\n${clear("127.0.0.5")}`);
  expect(await connection).toBe("127.0.0.5");

  const relay = `smtp://mx.example.com:${port}`;
  const rules = { POSTERN_SMART_HOST: relay, POSTERN_SMART_HOSTS: `from:a.example=${relay} to:b.example=direct` };
  expect(await findings("", { ...rules, POSTERN_DNSBL: "bl.example" })).toBe(
    `ok mx.example.com answers on port ${port}.\n${reached}\n${clear("192.0.2.25")}`,
  );
});

test("a listing is a problem, and a refused query only a warning", async () => {
  const lists = () => findings("Block list", { POSTERN_DNSBL: "bl.example" });
  expect(await lists()).toBe("ok bl.example answers, and does not list 192.0.2.25.");
  server.set("25.2.0.192.bl.example", { A: ["127.0.0.4"], TXT: ["See https://bl.example/"] });
  expect(await lists()).toMatch(/^problem 192.0.2.25 is listed by bl.example \(See https/);
  server.set("25.2.0.192.bl.example", { A: ["127.255.255.254"] });
  expect(await lists()).toMatch(/^warning bl.example refused the query/);
});

test("a PTR record counts only if the name leads back to the address", async () => {
  server.set("26.2.0.192.in-addr.arpa", { PTR: [HOST] });
  expect(await checkReverse(dns, HOST, "192.0.2.26", ["192.0.2.25"])).toMatchObject({
    level: "problem",
    detail: expect.stringMatching(/does not lead to it.* mail.example.org. IN A 192.0.2.26$/),
  });
});
