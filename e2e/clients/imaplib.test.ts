import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hasPython } from "../test-support/process.ts";
import { ATTACHMENT, digest, SUBJECTS } from "./mail.ts";
import { serverForClients } from "./server.ts";

describe.runIf(hasPython())("Python's imaplib", async () => {
  const { postern, userWithMail, run, summary } = await serverForClients();

  test("reads, searches, files and appends", async () => {
    const user = await userWithMail();
    expect(JSON.parse(await run(["python3", join(import.meta.dirname, "imaplib_client.py")], user))).toEqual({
      refusal: expect.stringContaining("[AUTHENTICATIONFAILED]"),
      mailboxes: ["Archive", "Drafts", "INBOX", "Junk", "Sent", "Trash"],
      missing: "NO",
      count: 3,
      greeting: [SUBJECTS[0], "Das Wetter ist schön."],
      attachments: { "Übersicht.bin": digest(ATTACHMENT) },
      header: "Subject: Worth a look\r\n\r\n",
      unseen: "3",
      dated: "2",
      found: "1",
      sorted: "3 2 1",
      expunged: [2],
    });
    expect(await summary(user, "INBOX")).toEqual([[SUBJECTS[0], "\\Seen"]]);
    expect(await summary(user, "Paid bills")).toEqual([[SUBJECTS[1], "\\Seen"]]);
    expect(await summary(user, "Büro")).toEqual([[SUBJECTS[2]]]);
    expect(await summary(user, "Sent")).toEqual([["Paid", "\\Seen"]]);
  });

  test("shares a mailbox, sorts and threads it, and reads and sets a quota", async () => {
    const user = await userWithMail();
    const [owner, guest] = [user.address, "root@example.org"];
    await postern.run(["user", "add", guest, "--admin", "--password-stdin"], { input: user.password });
    const script = ["python3", join(import.meta.dirname, "imaplib_sharing.py")];
    const quota = `${owner} (MESSAGE 3 3)`;
    expect(JSON.parse(await run(script, user, { GUEST: guest }))).toEqual({
      acl: `INBOX ${owner} lrswipkxteacd ${guest} lr`,
      namespace: '(("" "/")) (("Other Users/" "/")) NIL',
      rights: `"Other Users/${owner}/INBOX" lr`,
      count: "3",
      sorted: "1 2 3",
      threads: Array(3).fill("(1)(2)(3)"),
      withdrawn: "NO",
      refused: "NO",
      set: quota,
      quota,
      root: [`INBOX ${owner}`, quota],
      full: expect.stringContaining("[OVERQUOTA]"),
    });
  });
});
