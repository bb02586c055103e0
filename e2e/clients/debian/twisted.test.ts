import { join } from "node:path";
import { expect, test } from "vitest";
import { ATTACHMENT, digest, SUBJECTS } from "../mail.ts";
import { serverForClients } from "../server.ts";

const { userWithMail, run, summary } = await serverForClients();

test("Twisted's IMAP4Client reads, searches, files and hears of new mail", async () => {
  const user = await userWithMail();
  // Debian's own Python, because another on PATH does not see Debian's packages.
  expect(JSON.parse(await run(["/usr/bin/python3", join(import.meta.dirname, "twisted_client.py")], user))).toEqual({
    encrypted: true,
    namespace: [["", "/"]],
    mailboxes: ["Archive", "Drafts", "INBOX", "Junk", "Sent", "Trash"],
    status: { MESSAGES: 3, UNSEEN: 3 },
    selected: [3, 4, true],
    senders: [
      ['Billing, "Acme"', null, "billing", "example.com"],
      [null, null, "sam", "example.org"],
    ],
    structure: ["alternative", "application", "base64"],
    attachment: digest(ATTACHMENT),
    header: "Subject: Worth a look\r\n\r\n",
    text: "Das Wetter ist sch=F6n.\r\n",
    unseen: [2, 3],
    found: [2, 3],
    expunged: [2],
    announced: [3],
    date: expect.stringMatching(/^[ 0]5-Mar-2020 12:00:00 \+0000$/),
  });
  expect(await summary(user, "INBOX")).toEqual([[SUBJECTS[0], "\\Seen"], [SUBJECTS[2]], ["New", "\\Seen"]]);
  expect(await summary(user, "Büro")).toEqual([[SUBJECTS[1], "\\Flagged"]]);
});
