import { once } from "node:events";
import { afterAll, expect, test } from "vitest";
import { startDnsServer } from "../../server/net/test-support/dns-server.ts";
import { startRemote } from "../../server/outbound/test-support/remote.ts";
import { startPostern } from "../test-support/postern.ts";
import { deliver } from "../test-support/smtp.ts";

const dns = await startDnsServer({ "example.net": { A: ["127.0.0.1"] } });
const remote = await startRemote();
const postern = await startPostern({
  env: {
    POSTERN_HTTP_PORT: "off",
    POSTERN_HTTPS_PORT: "off",
    POSTERN_DNS_SERVERS: dns.address,
    POSTERN_MX_PORT: String(remote.port),
    POSTERN_SPAM_HOLD: "2",
  },
});
afterAll(async () => {
  await postern.close();
  await remote.close();
  dns.close();
});

async function say(command: string, input?: string) {
  const { status, stdout, stderr } = await postern.run(command.split(" "), { input });
  return `${status === 0 ? "" : `${status} `}${stdout}${stderr}`.trimEnd();
}

test("spam puts an account on hold, and the commands shut the thief out and drop it", async () => {
  const pat = await postern.addUser("pat@example.org");
  const thief = await postern.imap(pat);
  await thief
    .exec(
      "SETACL",
      ["INBOX", "anyone", "lr"].map((value) => ({ type: "ATOM", value })),
    )
    .then(({ next }) => next());
  const raw = `From: ${pat.address}\nSubject: Buy\n\nNow\n`;
  const spam = [["a", "b", "c"], ["d"], ["e"]].map((names) => ({
    from: pat.address,
    to: names.map((name) => `${name}@example.net`),
    raw,
  }));
  await deliver(postern.ports.submission, spam, pat);
  expect(await say("queue holds")).toMatch(/pat@example.org .* 3 +It wrote to 3 new outside addresses/);

  const closed = once(thief, "close").catch(() => {});
  const secured = await say("user secure pat");
  await closed;
  expect(secured).toMatch(/2 {2}off {8}Mail shared with everyone on this server .*\n +\| INBOX \(rights lr\)/);
  expect(secured).toMatch(/3 messages in the queue[\s\S]*\/invitation\?token=/);
  expect(await say("user review pat --restore rest")).toBe("Put back 2: Mail shared with everyone on this server");
  expect(await say("user reset-password pat --password-stdin", "correct horse battery staple\n")).toMatch(
    /leaves all this in force:[\s\S]*Mail shared with everyone/,
  );

  const listed = (await say("queue list --account pat --json")).split("\n").map((line) => JSON.parse(line));
  expect(listed).toMatchObject(Array(3).fill({ accountAddress: pat.address, hold: "account" }));
  expect(await say(`queue release ${listed[2].id}`)).toBe("Released 1 message.");
  expect(await say("queue drop --account pat --on-hold")).toBe("Dropped 2 messages.");
  await expect.poll(() => remote.received.flatMap(({ to }) => to)).toEqual(["e@example.net"]);
}, 300_000);
