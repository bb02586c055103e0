import { test } from "vitest";
import { deliver, mail } from "../../store/test-support/mail.ts";
import { useImap } from "../test-support/fixture.ts";

const t = useImap();

test("SELECT and EXAMINE describe the mailbox, and only SELECT takes \\Recent", async () => {
  await t.account.append("inbox", [{ content: mail(), flags: 1, keywords: ["$Work"] }, { content: mail() }]);
  await t.client.play`
    > EXAMINE inbox
    …
    * OK [PERMANENTFLAGS ()]
    * 2 EXISTS
    * 2 RECENT
    …
    OK [READ-ONLY]
    > SELECT INBOX
    * OK [CLOSED]
    * FLAGS (\Answered \Flagged \Deleted \Seen \Draft $Work)
    * OK [PERMANENTFLAGS (\Answered \Flagged \Deleted \Seen \Draft $Work \*)]
    * 2 EXISTS
    * 2 RECENT
    * OK [UNSEEN 2]
    * OK [UIDVALIDITY ${await t.uidValidity("INBOX")}]
    * OK [UIDNEXT 3]
    * OK [MAILBOXID (…)]
    * OK [URLMECH INTERNAL]
    * OK [HIGHESTMODSEQ ${await t.modSeq()}]
    OK [READ-WRITE]
    > SELECT INBOX
    …
    * 0 RECENT
    …
    OK [READ-WRITE]`;
});

test.each([
  ["Nowhere", "NONEXISTENT"],
  ["&Broken", "CANNOT"],
])("a failed SELECT %s leaves nothing selected", async (name, code) => {
  await t.select(1);
  await t.client.play`
    > SELECT ${name}
    * OK [CLOSED]
    NO [${code}]
    > FETCH 1 UID
    BAD`;
});

test("CREATE and DELETE in a hierarchy", async () => {
  await t.client.play`
    > NAMESPACE
    * NAMESPACE (("" "/")) (("Other Users/" "/")) NIL
    OK
    > CREATE Work/Plans/
    OK [MAILBOXID (…)]
    > CREATE Work
    NO [ALREADYEXISTS]
    > CREATE inbox
    NO [ALREADYEXISTS]
    > CREATE a//b
    NO [CANNOT]
    > DELETE INBOX
    NO [CANNOT]
    > DELETE Work
    OK
    > LIST "" W*
    * LIST (\Noselect \HasChildren) "/" Work
    * LIST (\HasNoChildren) "/" Work/Plans
    OK
    > DELETE Work
    NO [NONEXISTENT]
    > DELETE Work/Plans
    OK
    > LIST "" W*
    OK`;
});

test("RENAME takes children along, and for INBOX moves the messages", async () => {
  await deliver(t.account, mail());
  await t.client.play`
    > CREATE Work/Plans
    OK [MAILBOXID (…)]
    > CREATE INBOX/Kept
    OK [MAILBOXID (…)]
    > RENAME Work Old/Job
    OK
    > RENAME Work Other
    NO [NONEXISTENT]
    > RENAME Old Sent
    NO [ALREADYEXISTS]
    > RENAME INBOX Old/Mail
    OK
    > LIST "" (inbox* Old/* Work*) RETURN (STATUS (MESSAGES))
    * LIST (\HasChildren) "/" INBOX
    * STATUS INBOX (MESSAGES 0)
    * LIST (\HasNoChildren) "/" INBOX/Kept
    * STATUS INBOX/Kept (MESSAGES 0)
    * LIST (\HasChildren) "/" Old/Job
    * STATUS Old/Job (MESSAGES 0)
    * LIST (\HasNoChildren) "/" Old/Job/Plans
    * STATUS Old/Job/Plans (MESSAGES 0)
    * LIST (\HasNoChildren) "/" Old/Mail
    * STATUS Old/Mail (MESSAGES 1)
    OK`;
});

test("references, wildcards and subscriptions", async () => {
  await t.client.play`
    > CREATE Work/Plans/2025
    OK [MAILBOXID (…)]
    > LIST "" ""
    * LIST (\Noselect) "/" ""
    OK
    > LIST Work/ %
    * LIST (\HasChildren) "/" Work/Plans
    OK
    > LIST Wo %/%/2*5
    * LIST (\HasNoChildren) "/" Work/Plans/2025
    OK
    > SUBSCRIBE Work/Plans/2025
    OK
    > SUBSCRIBE Wish
    OK
    > LSUB "" W%
    * LSUB (\Noselect) "/" Wish
    * LSUB (\Noselect) "/" Work
    OK
    > LSUB Work/ *
    * LSUB () "/" Work/Plans/2025
    OK
    > LIST (SUBSCRIBED RECURSIVEMATCH) "" W%
    * LIST (\NonExistent \HasNoChildren \Subscribed) "/" Wish
    * LIST (\HasChildren) "/" Work ("CHILDINFO" ("SUBSCRIBED"))
    OK
    > UNSUBSCRIBE Work/Plans/2025
    OK
    > LIST "" (Sent *25) RETURN (SUBSCRIBED CHILDREN)
    * LIST (\HasNoChildren \Sent \Subscribed) "/" Sent
    * LIST (\HasNoChildren) "/" Work/Plans/2025
    OK`;
});

test("a special use goes to one mailbox", async () => {
  await t.client.play`
    > CREATE Bin (USE (\Trash))
    NO [USEATTR]
    > CREATE Everything (USE (\All))
    NO [USEATTR]
    > DELETE Trash
    OK
    > CREATE Bin (USE (\Trash))
    OK [MAILBOXID (…)]
    > LIST "" Bin
    * LIST (\HasNoChildren \Trash) "/" Bin
    OK`;
});

test("STATUS", async () => {
  await t.account.append("inbox", [{ content: Buffer.from("abc"), flags: 9 }, { content: Buffer.from("defg") }]);
  await t.client.play`
    > STATUS inbox (MESSAGES RECENT UIDNEXT UNSEEN DELETED SIZE APPENDLIMIT)
    * STATUS INBOX (MESSAGES 2 RECENT 2 UIDNEXT 3 UNSEEN 1 DELETED 1 SIZE 7 APPENDLIMIT 8388608)
    OK
    > STATUS INBOX (UIDVALIDITY HIGHESTMODSEQ)
    * STATUS INBOX (UIDVALIDITY ${await t.uidValidity("INBOX")} HIGHESTMODSEQ ${await t.modSeq()})
    OK
    > STATUS Nowhere (MESSAGES)
    NO [NONEXISTENT]`;
});

test("UTF8=ACCEPT changes the spelling of names", async () => {
  await t.client.play`
    > ENABLE utf8=accept ODD
    * ENABLED UTF8=ACCEPT
    OK
    > CREATE "Æbler & ${"pe\u0301rer"}"
    OK [MAILBOXID (…)]
    > LIST "" "Æ%"
    * LIST (\HasNoChildren) "/" "Æbler & pérer"
    OK`;
  t.client.write(Buffer.from('a LIST "" "\xc6bler"\r\n', "latin1"));
  await t.client.play`BAD`;
  await (await t.session()).play`
    > LIST "" "&AMY-*"
    * LIST (\HasNoChildren) "/" "&AMY-bler &- p&AOk-rer"
    OK`;
});

test("IMAP4rev2 has no \\Recent, lists the selected mailbox, and answers SEARCH with ESEARCH", async () => {
  await deliver(t.account, mail());
  await t.client.play`
    > ENABLE IMAP4rev2
    * ENABLED IMAP4rev2
    OK
    > SELECT INBOX
    * LIST (\HasNoChildren) "/" INBOX
    * FLAGS …
    * OK [PERMANENTFLAGS …]
    * 1 EXISTS
    * OK [UIDVALIDITY …]
    * OK [UIDNEXT 2]
    * OK [MAILBOXID (…)]
    * OK [URLMECH INTERNAL]
    * OK [HIGHESTMODSEQ …]
    OK [READ-WRITE]
    > STORE 1 +FLAGS (\Seen)
    * 1 FETCH (UID 1 FLAGS (\Seen))
    OK
    > SEARCH SEEN
    * ESEARCH (TAG "a") ALL 1
    OK`;
});
