import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hasPython } from "../test-support/process.ts";
import { ATTACHMENT, digest, SUBJECTS } from "./mail.ts";
import { serverForClients } from "./server.ts";

describe.runIf(hasPython())("Python's imaplib", async () => {
  const { userWithMail, run, summary } = await serverForClients();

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
});
