import { once } from "node:events";
import { afterAll, expect, test } from "vitest";
import { SmtpClient, stuffed } from "../../server/smtp/test-support/client.ts";
import { startPostern } from "../test-support/postern.ts";

const postern = await startPostern({ env: { POSTERN_HTTP_PORT: "off", POSTERN_HTTPS_PORT: "off" } });
afterAll(() => postern.close());

/** What the command printed, after its status if that is not 0. */
async function say(command: string, input?: string) {
  const { status, stdout, stderr } = await postern.run(command.split(" "), { input });
  return `${status === 0 ? "" : `${status} `}${stdout}${stderr}`.trimEnd();
}

test("a running server follows the commands, and closes the sessions of a password that was reset", async () => {
  const pat = await postern.addUser("pat@example.org");
  expect(await say("domain add Example.NET")).toBe("Added example.net.");
  expect(await say("alias add @example.net pat@example.org")).toBe("Mail to *@example.net goes to pat@example.org.");

  const smtp = await SmtpClient.connect(postern.ports.submission);
  await smtp.reply();
  await smtp.say("EHLO client.example", `AUTH PLAIN ${btoa(`\0pat\0${pat.password}`)}`);
  await smtp.begin("shop@example.net", "anyone@example.net");
  await smtp.write(stuffed("From: shop@example.net\r\n\r\nHello\r\n"));
  expect(await smtp.codes(1)).toEqual(["250 2.0.0"]);
  const imap = await postern.imap(pat);
  expect(await imap.mailboxOpen("INBOX")).toMatchObject({ exists: 1 });

  const closed = once(imap, "close").catch(() => {});
  expect(await say("user reset-password pat --password-stdin", "violet tugboat marmalade\n")).toBe(
    "Set the password of pat.",
  );
  await closed;
  expect(await smtp.codes(2)).toEqual(["421 4.7.0", "closed"]);

  expect(await say("user delete pat")).toMatch(/^1 postern: This deletes pat@example.org and all its mail/);
  expect(await say("user delete pat --yes")).toBe("Deleted pat@example.org and all its mail.");
}, 300_000);
