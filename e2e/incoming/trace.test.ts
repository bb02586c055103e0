import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { startDnsServer } from "../../server/net/test-support/dns-server.ts";
import { startRemote } from "../../server/outbound/test-support/remote.ts";
import { startPostern } from "../test-support/postern.ts";
import { deliver } from "../test-support/smtp.ts";

const dns = await startDnsServer({ "example.net": { A: ["127.0.0.1"] } });
const remote = await startRemote();
const loopback = { POSTERN_DNS_SERVERS: dns.address, POSTERN_MX_PORT: String(remote.port) };
const postern = await startPostern({ env: { ...loopback, POSTERN_HTTP_PORT: "off", POSTERN_HTTPS_PORT: "off" } });
afterAll(() => Promise.all([postern.close(), remote.close(), dns.close()]));

/** What the command printed, after its status if that is not 0. */
async function say(command: string) {
  const { status, stdout, stderr } = await postern.run(command.split(" "));
  return `${status === 0 ? "" : `${status} `}${stdout}${stderr}`.trimEnd();
}

test("postern trace tells what happened, beside a server and from a restored backup", async () => {
  const pat = await postern.addUser("pat@example.org");
  remote.refuse["gone@example.net"] = "550 5.1.1 Nobody here";
  const raw = `From: ${pat.address}\nMessage-ID: <offer@example.org>\nSubject: Secret\n\nSecret\n`;
  await deliver(postern.ports.submission, [{ from: pat.address, to: "gone@example.net", raw }], pat);
  await deliver(postern.ports.smtp, [{ to: pat.address, raw: "Message-ID: <\x1b[2J@x>\n\nHi\n" }]);
  const imap = await postern.imap(pat);
  await expect.poll(async () => (await imap.status("INBOX", { messages: true })).messages).toBe(2);

  const told = await say("trace <offer@example.org>");
  expect(told).toMatch(/^Outcome: +failed\nFrom: +pat@example.org\nTo: +gone@example.net\n/);
  expect(told).toContain("mail app at 127.0.0.1 (HELO client.example.net), without TLS, signed in as pat@example.org");
  expect(told).toContain("example.net said: 550 5.1.1 Nobody here");
  expect(told).toContain("Filed the bounce in INBOX of pat@example.org.");
  expect(await say("trace sender@example.net --since 1h --outcome junked,delivered")).toContain("<\\u001b[2J@x>");
  expect(await say("trace nobody@example.com")).toMatch(/^Nothing was found. The trace reaches back to .* 30 days/);
  expect(await say("trace pat --since soon")).toMatch(/^1 postern: "soon" is not a time/);

  const backup = join(postern.folder.path, "site.backup");
  await say(`backup ${backup}`);
  await postern.stop();
  expect(await say(`restore ${backup} --replace`)).toContain("Restored 1 account");
  const stories = (await say("trace pat@example.org --json")).split("\n").map((line) => JSON.parse(line));
  expect(stories.map(({ messageId }) => messageId).sort()).toEqual(["\x1b[2J@x", "offer@example.org"]);
  expect(JSON.stringify(stories)).not.toContain("Secret");
}, 300_000);
