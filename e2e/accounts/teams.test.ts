import { once } from "node:events";
import { afterAll, expect, test } from "vitest";
import { startDnsServer } from "../../server/net/test-support/dns-server.ts";
import { startPostern } from "../test-support/postern.ts";
import { succeeded } from "../test-support/process.ts";
import { deliver } from "../test-support/smtp.ts";

const TEAM = "support@example.org";
const dns = await startDnsServer();
const postern = await startPostern({ env: { POSTERN_DNS_SERVERS: dns.address } });
afterAll(() => postern.close().finally(() => dns.close()));

const run = async (...words) => succeeded(words.join(" "), await postern.run(words)).stdout;
const theirs = (name, team = TEAM) => `Other Users/${team}/${name}`;
const count = async (imap, name) => (await imap.status(name, { messages: true })).messages;

test("a shared account becomes a team by command, and is used from a desktop client", async () => {
  const [pat, shared] = [await postern.addUser("pat@example.org"), await postern.addUser(TEAM)];
  await postern.deliver({ to: TEAM, raw: "From: ada@example.net\nSubject: Help\n\nHelp!\n" });
  expect(await run("team", "convert", TEAM, pat.address, "--name", "Acme Support")).toContain(
    `The members of ${TEAM} are ${pat.address}.`,
  );
  expect(await run("team", "list")).toMatch(/support@example.org +Acme Support +pat@example.org/);
  await expect(postern.imap(shared)).rejects.toMatchObject({ authenticationFailed: true });

  const imap = await postern.imap(pat);
  const raw = `From: ${TEAM}\r\nTo: ${pat.address}\r\nDate: ${new Date().toUTCString()}\r\nMessage-ID: <r@example.org>\r\nSubject: Re: Help\r\n\r\nYes.\r\n`;
  const submit = () => deliver(postern.ports.submission, [{ from: TEAM, to: pat.address, raw }], pat);
  await submit();
  expect(await count(imap, theirs("Sent"))).toBe(1);
  await imap.append(theirs("Sent"), raw);
  expect(await count(imap, theirs("Sent"))).toBe(1);
  await imap.mailboxOpen(theirs("INBOX"));
  await imap.messageMove("1", "Trash");
  expect([await count(imap, theirs("Trash")), await count(imap, "Trash")]).toEqual([1, 0]);

  await imap.mailboxOpen(theirs("Trash"));
  await imap.messageDelete("1");
  await run("user", "recover", TEAM);
  expect(await run("trace", "<r@example.org>")).toContain("signed in as pat@example.org");

  const backup = `${postern.folder.path}/site.backup`;
  await run("backup", backup);
  const closed = once(imap, "close");
  expect(await run("team", "remove-member", TEAM, pat.address)).toContain("has no members");
  await closed;
  await expect(submit()).rejects.toThrow("may not send as");
  expect((await postern.run(["team", "delete", TEAM])).stderr).toContain("Add --yes");
  await run("team", "delete", TEAM, "--yes");

  await postern.stop();
  await run("restore", backup, "--replace");
  await run("team", "add", "sales@example.org", pat.address);
  await postern.start();
  const again = await postern.imap(pat);
  expect([await count(again, theirs("Trash")), await count(again, theirs("INBOX", "sales@example.org"))]).toEqual([
    1, 0,
  ]);
  await submit();
  again.close();
}, 240_000);
