import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { User } from "../../test-support/postern.ts";
import { digest, SUBJECTS } from "../mail.ts";
import { serverForClients } from "../server.ts";

const { postern, folder, certificateFile, userWithMail, run, inMailbox, summary } = await serverForClients();

/** A Maildir tree that mbsync keeps in step with the account, both ways. */
function laptop(user: User, name: string, mechanism: string) {
  const maildir = join(folder, name);
  mkdirSync(maildir);
  writeFileSync(
    `${maildir}.conf`,
    `IMAPStore server
Host localhost
Port ${postern.ports.imap}
User ${user.address}
PassCmd "printenv IMAP_PASSWORD"
AuthMechs ${mechanism}
SSLType STARTTLS
CertificateFile ${certificateFile}
Timeout 100

MaildirStore laptop
Path ${maildir}/
Inbox ${maildir}/INBOX
SubFolders Verbatim

Channel all
Far :server:
Near :laptop:
Patterns *
Create Both
Expunge Both
CopyArrivalDate yes
SyncState *
`,
  );

  /** In the order of their UIDs, which mbsync puts in their names. */
  function files(mailbox: string) {
    const uid = (path: string) => Number(/,U=(\d+)/.exec(path)?.[1]);
    return ["new", "cur"]
      .flatMap((part) => readdirSync(join(maildir, mailbox, part)).map((file) => join(maildir, mailbox, part, file)))
      .sort((a, b) => uid(a) - uid(b));
  }

  return {
    files,
    sync: () => run(["mbsync", "--config", `${maildir}.conf`, "all"], user),
    flags: (mailbox: string) => files(mailbox).map((path) => path.split(":2,")[1]),
    /** Without the line ends of a Maildir and the header by which mbsync recognises its own copies. */
    digests: (mailbox: string) => files(mailbox).map((path) => digest(comparable(readFileSync(path)))),
    setFlags: (path: string, flags: string) =>
      renameSync(path, path.replace("/new/", "/cur/").replace(/:2,.*/, `:2,${flags}`)),
    write(mailbox: string, file: string, message: string) {
      for (const part of ["new", "cur", "tmp"]) mkdirSync(join(maildir, mailbox, part), { recursive: true });
      writeFileSync(join(maildir, mailbox, "cur", file), message);
    },
  };
}

const comparable = (message: Buffer) =>
  message
    .toString("latin1")
    .replaceAll("\r", "")
    .replace(/^X-TUID: .*\n/m, "");

function digestsOnServer(user: User, mailbox: string) {
  return inMailbox(user, mailbox, async (client) =>
    (await client.fetchAll("1:*", { source: true })).map(({ source }) => digest(comparable(source))),
  );
}

test("mbsync carries changes both ways, and then has nothing left to do", async () => {
  const user = await userWithMail();
  const local = laptop(user, "two-way", "SCRAM-SHA-256");
  await local.sync();
  expect(local.flags("INBOX")).toEqual(["", "", ""]);
  expect(local.digests("INBOX")).toEqual(await digestsOnServer(user, "INBOX"));

  const [greeting, invoice] = local.files("INBOX");
  local.setFlags(greeting, "RS");
  rmSync(invoice);
  local.write("Projects/Garden", "1.local:2,F", "Subject: Seeds\n\nOrder more.\n");
  await postern.deliver({ to: user.address, raw: "Subject: Meanwhile\n\nHello\n" });
  await inMailbox(user, "INBOX", async (phone) => {
    await phone.messageFlagsAdd("1", ["\\Flagged"]);
    await phone.mailboxCreate("Reading");
    await phone.messageMove("3", "Reading");
  });
  await local.sync();

  const onServer = () => Promise.all(["INBOX", "Projects/Garden", "Reading"].map((name) => summary(user, name)));
  const expected = [
    [[SUBJECTS[0], "\\Answered", "\\Flagged", "\\Seen"], ["Meanwhile"]],
    [["Seeds", "\\Flagged"]],
    [[SUBJECTS[2]]],
  ];
  expect(await onServer()).toEqual(expected);
  expect(local.flags("INBOX")).toEqual(["FRS", ""]);
  for (const name of ["INBOX", "Projects/Garden", "Reading"]) {
    expect(local.digests(name)).toEqual(await digestsOnServer(user, name));
  }

  const settled = local.files("INBOX");
  await local.sync();
  expect(local.files("INBOX")).toEqual(settled);
  expect(await onServer()).toEqual(expected);
});

test("mbsync uploads an archive with its commands pipelined, and a second machine gets the same", async () => {
  const user = await userWithMail();
  const [first, second] = [laptop(user, "first", "SCRAM-SHA-1"), laptop(user, "second", "LOGIN")];
  for (let index = 0; index < 200; index += 1) {
    first.write(
      "Archive",
      `${index}.local:2,${index % 2 ? "S" : ""}`,
      `Subject: ${index}\n\n${"Grüße\n".repeat(index * 10)}`,
    );
  }
  await first.sync();
  await second.sync();
  expect(new Set(second.digests("Archive")).size).toBe(200);
  expect(second.digests("Archive")).toEqual(first.digests("Archive"));
  expect(second.flags("Archive")).toEqual(first.flags("Archive"));
});
