import { join } from "node:path";
import { expect, test } from "vitest";
import { ATTACHMENT, digest, SUBJECTS } from "../mail.ts";
import { serverForClients } from "../server.ts";

const { userWithMail, run, summary } = await serverForClients();

const CLASS_PATH = "/usr/share/java/javax.mail.jar:/usr/share/java/javax.activation.jar";

test("JavaMail reads parts in ranges, searches, files, idles and resynchronises", async () => {
  const user = await userWithMail();
  const source = join(import.meta.dirname, "JavaMailClient.java");
  const output = await run(
    ["java", "-XX:TieredStopAtLevel=1", "-Dfile.encoding=UTF-8", "-cp", CLASS_PATH, source],
    user,
  );
  expect(Object.fromEntries([...output.matchAll(/^(\w+)=(.*)$/gm)].map((line) => line.slice(1)))).toEqual({
    mailboxes: "[Archive, Drafts, INBOX, Junk, Sent, Trash]",
    unread: "3",
    subject: SUBJECTS[0],
    sender: "Zoë Müller",
    text: "Das Wetter ist schön.",
    group: "[pat@example.org, sam@example.org]",
    filename: "Übersicht.bin",
    attachment: digest(ATTACHMENT),
    forwarded: "Grüße aus Köln: Das Wetter ist schön.",
    found: "[1, 2]",
    sorted: "[2, 3, 1]",
    movedTo: "1",
    arrived: "New",
    vanished: "[2, 3]",
  });
  expect(await summary(user, "INBOX")).toEqual([[SUBJECTS[0], "\\Seen"], ["New"]]);
  expect(await summary(user, "Büro/2020")).toEqual([[SUBJECTS[1], "Paid", "\\Seen"]]);
});
