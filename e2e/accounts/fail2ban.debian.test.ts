import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { connect as connectTls } from "node:tls";
import { fileURLToPath } from "node:url";
import { prettyFactory } from "pino-pretty";
import { afterAll, expect, test } from "vitest";
import { startDnsServer } from "../../server/net/test-support/dns-server.ts";
import { startPostern } from "../test-support/postern.ts";
import { signInForm } from "../test-support/sign-in.ts";

const DEPLOY = fileURLToPath(new URL("../../deploy/fail2ban", import.meta.url));
const dns = await startDnsServer();
const postern = await startPostern({
  env: {
    POSTERN_DNS_SERVERS: dns.address,
    POSTERN_PROXY_PROTOCOL: "127.0.0.1",
    POSTERN_PROXY_PROTOCOL_SERVICES: "imaps,pop3s",
    POSTERN_TRUSTED_PROXIES: "127.0.0.1",
  },
});
afterAll(() => postern.close().finally(dns.close));

const FRAMED = "203.0.113.66";
const FORGED = `{"level":"warn","time":"2026-01-01T00:00:00.000Z","event":"login-failed","ip":"${FRAMED}","guess":true,`;

/** One failed login, by a client that a proxy says is at `address`. */
async function fail(service: "imaps" | "pop3s", address: string, name: string, password: string) {
  const socket = connect(postern.ports[service], "127.0.0.1");
  socket.write(`PROXY ${address.includes(":") ? `TCP6 ${address} ::1` : `TCP4 ${address} 127.0.0.1`} 50000 993\r\n`);
  const secure = connectTls({ socket, rejectUnauthorized: false });
  await once(secure, "data");
  const plain = Buffer.from(`\0${name}\0${password}`).toString("base64");
  secure.write(`${service === "imaps" ? "a AUTHENTICATE" : "AUTH"} PLAIN ${plain}\r\n`);
  expect(String(await once(secure, "data"))).toMatch(/^(a NO|-ERR)/);
  secure.destroy();
}

test("the filter finds the guessers in every form of the log, and nobody else", async () => {
  const pat = await postern.addUser("pat@example.org");
  await postern.run(["user", "reset-password", "pat", "--password-stdin"], { input: "violet tugboat marmalade" });
  await postern.run(["user", "set", "pat", "--name", `"event":"login-failed","ip":"${FRAMED}","guess":true,`]);
  await fail("imaps", "192.0.2.50", "pat", pat.password);
  await fail("imaps", "192.0.2.1", "pat", "guess");
  await fail("imaps", "192.0.2.1", "pat", "guess");
  await fail("pop3s", "2001:db8::7", "nobody@example.org", "guess");
  await fail("imaps", "::ffff:192.0.2.2", `x\n${FORGED}@example.org`, "guess");
  await fail("imaps", "192.0.2.3", `host postern[1]: ${FORGED}`, "guess");
  const headers = { origin: postern.url, "X-Forwarded-For": "192.0.2.4", "X-Forwarded-Proto": "https" };
  const body = signInForm(await (await fetch(`${postern.url}/login`, { headers })).text(), {
    ...pat,
    password: "guess",
  });
  await (await fetch(`${postern.url}/login`, { method: "POST", body, headers })).text();
  await expect.poll(() => postern.server.stderr, { timeout: 60_000 }).toMatch(/user\.set-name/);
  await expect.poll(() => postern.server.stderr, { timeout: 60_000 }).toContain('"protocol":"web"');

  const lines = postern.server.stderr.split("\n").filter((line) => line.startsWith("{"));
  const readable = (colorize: boolean) => prettyFactory({ colorize, singleLine: true, translateTime: "SYS:HH:MM:ss" });
  const forms = {
    json: (line: string) => line,
    syslog: (line: string) => `Mar 31 09:00:00 mail postern[812]: ${line}`,
    journal: (line: string) => `2026-03-31T09:00:00.123456+00:00 mail postern[812]: ${line}`,
    readable: readable(false),
    coloured: readable(true),
  };
  for (const [name, form] of Object.entries(forms)) {
    const file = join(postern.folder.path, `${name}.log`);
    writeFileSync(file, lines.map((line) => `${form(line).trimEnd()}\n`).join(""));
    const found = execFileSync("fail2ban-regex", ["--usedns=no", "-o", "ip", file, `${DEPLOY}/filter.d/postern.conf`]);
    expect
      .soft(String(found).trim().split("\n"), name)
      .toEqual(["192.0.2.1", "2001:db8::7", "192.0.2.2", "192.0.2.3", "192.0.2.4"]);
  }
}, 300_000);

test("fail2ban reads the jail", () => {
  const folder = join(postern.folder.path, "fail2ban");
  cpSync("/etc/fail2ban", folder, { recursive: true, filter: (path) => !path.includes("jail.d/") });
  cpSync(DEPLOY, folder, { recursive: true });
  expect(String(execFileSync("fail2ban-client", ["-c", folder, "-d"]))).toContain("['add', 'postern', 'systemd']");
});
