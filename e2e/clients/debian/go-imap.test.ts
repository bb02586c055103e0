import { join } from "node:path";
import { expect, test } from "vitest";
import { ATTACHMENT, digest, SUBJECTS } from "../mail.ts";
import { serverForClients } from "../server.ts";

const { userWithMail, run, summary } = await serverForClients();

/** Builds from Debian's sources, and downloads nothing. */
const GO = { GO111MODULE: "off", GOPATH: "/usr/share/gocode", GOPROXY: "off", GOFLAGS: "" };

test("go-imap reads, searches, moves and idles", async () => {
  const user = await userWithMail();
  const saw = JSON.parse(await run(["go", "run", join(import.meta.dirname, "go_imap_client.go")], user, GO));
  expect({ ...saw, mailboxes: saw.mailboxes.sort(), types: saw.types.map((type) => type.toLowerCase()) }).toEqual({
    mailboxes: ["Archive", "Büro", "Drafts", "INBOX", "Junk", "Sent", "Trash"],
    unseen: 3,
    subjects: SUBJECTS,
    types: [
      "1 [1] plain",
      "2 [] mixed",
      "2 [1] alternative",
      "2 [1 1] plain",
      "2 [1 2] html",
      "2 [2] octet-stream",
      "3 [] mixed",
      "3 [1] plain",
      "3 [2] rfc822",
    ],
    attachment: ["Übersicht.bin", digest(ATTACHMENT)],
    preview: "Wetter",
    found: [3],
    countAfterIdle: 3,
  });
  expect(await summary(user, "INBOX")).toEqual([[SUBJECTS[0], "\\Seen"], [SUBJECTS[2]], ["New", "\\Draft"]]);
  expect(await summary(user, "Büro")).toEqual([[SUBJECTS[1], "\\Flagged"]]);
});
