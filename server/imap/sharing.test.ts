import { beforeEach, expect, test } from "vitest";
import { deliver, mail } from "../store/test-support/mail.ts";
import { literal } from "./test-support/client.ts";
import { PASSWORD, useImap } from "./test-support/fixture.ts";

const t = useImap();
let guest = null;
let visitor = null;
let root = "";
let inbox = "";

beforeEach(async () => {
  guest = await t.addUser();
  visitor = await t.sessionWith(guest);
  root = `Other Users/${t.address}`;
  inbox = `"${root}/INBOX"`;
});

const share = (rights, name = "INBOX") => t.client.run(`SETACL ${name} ${guest.address} "${rights}"`);

test("an owner reads and changes the list of rights, with the two of RFC 2086", async () => {
  await t.client.play`
    > SETACL INBOX ${guest.address.toUpperCase()} lrd
    OK
    > SETACL INBOX ${guest.address} +c
    OK
    > SETACL INBOX ${guest.address} -xe
    OK
    > SETACL INBOX anyone l
    OK
    > GETACL INBOX
    * ACL INBOX ${t.address} lrswipkxteacd anyone l ${guest.address} lrktcd
    OK
    > DELETEACL INBOX anyone
    OK
    > DELETEACL INBOX nobody@example.org
    OK
    > LISTRIGHTS INBOX anyone
    * LISTRIGHTS INBOX anyone "" l r s w i p k x t e a c d
    OK
    > LISTRIGHTS INBOX ${t.address}
    * LISTRIGHTS INBOX ${t.address} lrswipkxteacd
    OK
    > SETACL INBOX anyone lQ
    BAD
    > SETACL INBOX "" l
    BAD
    > SETACL INBOX -${guest.address} l
    NO [CANNOT]
    > SETACL INBOX nobody@example.org l
    NO [CANNOT]
    > DELETEACL INBOX ${t.address}
    NO [CANNOT]`;
});

test("shared mailboxes lie in the other users' namespace, and the guest's subscriptions are the guest's", async () => {
  await t.client.run("CREATE Work/Plans");
  await share("lr", "Work/Plans");
  await share("l", "Sent");
  await visitor.play`
    > NAMESPACE
    * NAMESPACE (("" "/")) (("Other Users/" "/")) NIL
    OK
    > LIST "" O*
    * LIST (\Noselect \HasChildren) "/" "Other Users"
    * LIST (\Noselect \HasChildren) "/" "${root}"
    * LIST (\HasNoChildren) "/" "${root}/Sent"
    * LIST (\Noselect \HasChildren) "/" "${root}/Work"
    * LIST (\HasNoChildren) "/" "${root}/Work/Plans"
    OK
    > SUBSCRIBE "${root}/Work/Plans"
    OK
    > SUBSCRIBE "${root}/Sent"
    OK
    > LIST (SUBSCRIBED) "" O* RETURN (MYRIGHTS STATUS (MESSAGES))
    * LIST (\HasNoChildren \Subscribed \Noselect) "/" "${root}/Sent"
    * MYRIGHTS "${root}/Sent" l
    * LIST (\HasNoChildren \Subscribed) "/" "${root}/Work/Plans"
    * STATUS "${root}/Work/Plans" (MESSAGES 0)
    * MYRIGHTS "${root}/Work/Plans" lr
    OK
    > CREATE "Other Users/Mine"
    NO [CANNOT]
    > RENAME Sent "${root}/Mine"
    NO [CANNOT]`;
  expect(await t.account.subscriptions()).not.toContain("Work/Plans");
});

test("a mailbox that may not be looked up is refused like one that does not exist", async () => {
  await share("l", "Sent");
  await share("p", "Junk");
  for (const command of ["SELECT", "DELETE", "GETACL", "MYRIGHTS", "RESETKEY"]) {
    for (const name of ["Junk", "Drafts", "Nothing"]) {
      await visitor.play`
        > ${command} "${root}/${name}"
        NO [NONEXISTENT]`;
    }
  }
  await visitor.play`
    > SELECT "${root}/Sent"
    NO [NOPERM]`;
});

test("PERMANENTFLAGS and READ-ONLY follow the rights, while the mailbox is open too", async () => {
  await deliver(t.account, mail());
  await share("lr");
  const opening = await visitor.run(`SELECT ${inbox}`);
  expect(opening).toContainEqual(expect.stringContaining("[PERMANENTFLAGS ()]"));
  await share("+st");
  await visitor.play`
    > NOOP
    * FLAGS (\Answered \Flagged \Deleted \Seen \Draft)
    * OK [PERMANENTFLAGS (\Deleted \Seen)]
    * OK [READ-WRITE]
    OK
    > STORE 1 +FLAGS.SILENT (\Seen \Flagged)
    * 1 FETCH (FLAGS (\Seen \Recent))
    OK`;
  await share("lr");
  await visitor.play`
    > SELECT ${inbox}
    …
    OK [READ-ONLY]`;
  // A guest who could not write took no \Recent from the owner.
  expect(await t.client.run("SELECT INBOX")).toContain("* 1 RECENT");
});

test("mail is copied and moved between accounts, and a guest who may not read learns no UID", async () => {
  await deliver(guest.account, mail(), mail());
  await share("li");
  await visitor.run("SELECT INBOX");
  await visitor.play`
    > APPEND ${inbox} (\Seen) ${literal(mail())}
    OK
    > COPY 1 ${inbox}
    OK`;
  await share("+r");
  await visitor.play`
    > MOVE 2 ${inbox}
    * OK [COPYUID … 2 3]
    * 2 EXPUNGE
    * 1 RECENT
    OK
    > STATUS ${inbox} (MESSAGES UNSEEN)
    * STATUS ${inbox} (MESSAGES 3 UNSEEN 3)
    OK`;
});

test("a revoked right to read ends a session at once, idling or not, with nothing more said", async () => {
  await deliver(t.account, mail());
  await share("lr");
  const idler = await t.sessionWith(guest, `SELECT ${inbox}`);
  const listener = await t.sessionWith(
    guest,
    `SELECT ${inbox}`,
    "NOTIFY SET (SELECTED (MessageNew (ENVELOPE) MessageExpunge))",
  );
  const uploader = await t.sessionWith(guest, `SELECT ${inbox}`);
  await visitor.run(`SELECT ${inbox}`);
  await idler.play`
    > IDLE
    + Idling`;
  await uploader.play`
    > SEARCH TEXT {3}
    + Ready`;
  const { id } = await t.account.findMailbox("INBOX");
  await t.account.write(async (writer) => {
    await writer.setRights(id, guest.account.id, { mode: "remove", rights: "r" });
    await writer.append(id, [{ content: mail() }]);
  });
  await uploader.play`
    >> key
    NO [NOPERM]`;
  for (const client of [visitor, idler, listener, uploader]) {
    await client.play`* BYE [NOPERM]`;
    expect(await client.next()).toBeNull();
  }
});

test("a download stops at the next message when the right is revoked", async () => {
  await deliver(t.account, ...Array(8).fill(mail({ body: `${"x".repeat(998)}\r\n`.repeat(300) })));
  await share("lr");
  await visitor.run(`SELECT ${inbox}`);
  visitor.socket.pause().write(`a FETCH 1:* (${Array(40).fill("BODY.PEEK[]").join(" ")})\r\n`);
  await expect.poll(() => visitor.peer.writableNeedDrain).toBe(true);
  const { id } = await t.account.findMailbox("INBOX");
  visitor.socket.removeAllListeners("data");
  await t.account.setRights(id, guest.account.id, { mode: "replace", rights: "" });
  const heard = Buffer.concat(await visitor.socket.toArray()).toString("latin1");
  expect(heard).not.toContain("* 8 FETCH");
  expect(heard).not.toContain("a OK");
});

test("a user reads the quota, and only an administrator sets it", async () => {
  await t.accounts.create({ address: "root@example.org", password: PASSWORD, administrator: true });
  const administrator = await t.sessionWith({ address: "root@example.org" });
  expect((await administrator.run("CAPABILITY"))[0]).toContain(" QUOTASET");
  expect((await t.client.run("CAPABILITY"))[0]).not.toContain("QUOTASET");
  await t.select(2);
  await administrator.play`
    > SETQUOTA ${t.address} (STORAGE 10 MESSAGE 2)
    * QUOTA ${t.address} (STORAGE 1 10 MESSAGE 2 2)
    OK
    > SETQUOTA ${t.address} (MAILBOX 1)
    NO [CANNOT]
    > GETQUOTA nobody@example.org
    NO [NONEXISTENT]`;
  await t.client.play`
    > GETQUOTAROOT Later
    * QUOTAROOT Later ${t.address}
    * QUOTA ${t.address} (STORAGE 1 10 MESSAGE 2 2)
    OK
    > SETQUOTA ${t.address} ()
    NO [NOPERM]
    > GETQUOTA nobody@example.org
    NO [NOPERM]
    > APPEND INBOX ${literal(mail())}
    NO [OVERQUOTA]
    > COPY 1 Sent
    NO [OVERQUOTA]
    > REPLACE 1 Sent ${literal(mail())}
    * OK [APPENDUID … 1]
    * 1 EXPUNGE
    OK
    > STORE 1 +FLAGS.SILENT (\Deleted)
    OK
    > STATUS INBOX (DELETED DELETED-STORAGE)
    * STATUS INBOX (DELETED 1 DELETED-STORAGE ${mail().length})
    OK`;
  await administrator.play`
    > SETQUOTA ${t.address} ()
    * QUOTA ${t.address} ()
    OK`;
});

test("annotations are private or shared, and are read by depth and size", async () => {
  await share("lr");
  await t.client.run("ENABLE METADATA");
  await t.client.play`
    > SETMETADATA INBOX (/private/comment "Mine" /Shared/a/b "Ours" /shared/a/b/c ~{3+}⏎${"a\0b"})
    OK
    > GETMETADATA (DEPTH 1) INBOX /shared/a
    * METADATA INBOX (/shared/a/b "Ours")
    OK
    > GETMETADATA INBOX (MAXSIZE 3 DEPTH infinity) (/shared /private)
    * METADATA INBOX (/shared/a/b/c ~{3}⏎${"a\0b"})
    OK [METADATA LONGENTRIES 4]
    > SETMETADATA "" (/private/vendor/x/y "z")
    OK
    > SETMETADATA "" (/shared/comment "z")
    NO [NOPERM]
    > SETMETADATA INBOX (/private/a//b "z")
    BAD
    > GETMETADATA INBOX /private/*
    BAD
    > SETMETADATA INBOX (/private/comment NIL /private/big ${literal("x".repeat(65537))})
    NO [METADATA MAXSIZE 65536]
    > SETMETADATA INBOX (${Array.from({ length: 101 }, (_, n) => `/private/n${n} ""`).join(" ")})
    NO [METADATA TOOMANY]`;
  await visitor.play`
    > GETMETADATA ${inbox} (/private/comment /shared/a/b)
    * METADATA ${inbox} (/private/comment NIL /shared/a/b "Ours")
    OK
    > SETMETADATA ${inbox} (/shared/a/b NIL /private/comment "Theirs")
    OK`;
  await t.client.play`
    > GETMETADATA INBOX /private/comment
    * METADATA INBOX (/private/comment "Mine")
    * METADATA INBOX /shared/a/b
    OK`;
});
