import { once } from "node:events";
import { readFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { SmtpClient, stuffed } from "../../server/smtp/test-support/client.ts";
import { startPostern } from "../test-support/postern.ts";

const postern = await startPostern({
  env: {
    POSTERN_HTTP_PORT: "off",
    POSTERN_HTTPS_PORT: "off",
    POSTERN_PUBLIC_URL: "https://mail.example.org",
  },
});
afterAll(() => postern.close());

const run = (command: string) => postern.run(command.split(" "));
const inFolder = (name: string) => join(postern.folder.path, name);
const LINK = /https:\/\/mail\.example\.org\/invitation\?token=\d+\.[\w-]{43}/;

test("people are added from a file, or one at a time, with links", async () => {
  await writeFile(inFolder("staff.csv"), "Name;E-Mail\r\nZoë;zoe@example.org\r\nTypo;typo\x1b[2J\r\n", "latin1");
  const preview = await run("user import staff.csv");
  expect(preview.stdout).toMatch(/2 +add +zoe@example.org +Zoë\n3 +ERROR +typo\\u001b.*Nothing was changed/s);
  expect(await run("user import staff.csv --yes --links links.csv")).toMatchObject({ status: 1 });
  expect(await readFile(inFolder("links.csv"), "utf8")).toMatch(LINK);
  expect((await stat(inFolder("links.csv"))).mode & 0o777).toBe(0o600);

  const { stdout, stderr } = await run("user add jo@example.com --invite");
  expect(stdout.split("\n")).toEqual(["Created jo@example.com.", expect.stringMatching(LINK), ""]);
  expect(stderr).toContain("example.com is now a local domain");
  expect((await run("user invite jo@example.com --revoke")).stdout).toBe("The link is revoked.\n");
  const env = { POSTERN_PUBLIC_URL: "", POSTERN_HOSTNAME: "localhost", POSTERN_HTTP_PORT: "3080" };
  const local = await postern.run(["user", "invite", "jo@example.com"], { env });
  expect(local.stdout).toContain("http://127.0.0.1:3080/invitation?token=");
});

test("a user is renamed, writes to a closed list from a domain alias, and leaves", async () => {
  const [pat, kim] = [await postern.addUser("pat@example.org"), await postern.addUser("kim@example.org")];
  await run("domain add example.net --alias-of example.org");
  await run("alias add staff@example.org pat@example.org --members-only");
  const closed = once(await postern.imap(pat), "close").catch(() => {});
  expect((await run("user rename pat@example.org vale@example.org")).stdout).toContain("to vale@example.org");
  await closed;

  const smtp = await SmtpClient.connect(postern.ports.submission);
  await smtp.reply();
  await smtp.say("EHLO client.example", `AUTH PLAIN ${btoa(`\0${pat.address}\0${pat.password}`)}`);
  await smtp.begin("vale@example.net", "staff@example.net");
  await smtp.write(stuffed("From: vale@example.net\r\n\r\nHello\r\n"));
  expect(await smtp.codes(1)).toEqual(["250 2.0.0"]);

  expect((await run("user hand-over vale kim")).stdout).toContain("can read the 1 message");
  const imap = await postern.imap(kim);
  await imap.mailboxOpen("Other Users/vale@example.org/INBOX");
  expect(`${(await imap.fetchOne("1", { source: true })).source}`).toMatch(/DKIM-Signature:[^:]*d=example\.net/);
  await imap.mailboxClose();
  expect((await run("user move-mail vale")).stdout).toContain("Moved 1 message");
  expect((await run("user delete vale --yes")).stdout).toContain("New mail for it goes to kim@example.org");
  expect(await imap.mailboxOpen("vale@example.org/INBOX")).toMatchObject({ exists: 1 });
  await imap.logout();
});
