import { test } from "vitest";
import { deliver, mail } from "../../store/test-support/mail.ts";
import { literal } from "../test-support/client.ts";
import { useImap } from "../test-support/fixture.ts";

const t = useImap();
const MESSAGES = "MessageNew MessageExpunge FlagChange";

test("requests that break the rules are refused", async () => {
  await t.client.play`
    > NOTIFY SET (SELECTED (MessageNew))
    BAD
    > NOTIFY SET (SELECTED (FlagChange))
    BAD
    > NOTIFY SET (SELECTED (MailboxName))
    BAD
    > NOTIFY SET (SELECTED NONE) (SELECTED-DELAYED NONE)
    BAD
    > NOTIFY SET (PERSONAL (MessageNew (UID) MessageExpunge))
    BAD
    > NOTIFY SET (PERSONAL ())
    BAD
    > NOTIFY SET (PERSONAL (AnnotationChange))
    NO [BADEVENT (MessageNew MessageExpunge FlagChange MailboxName …)]`;
});

test("the selected mailbox is pushed between commands, with each new message that is not the client's own", async () => {
  await t.select(1);
  await t.client.run(
    "NOTIFY SET (SELECTED (MessageNew (BODY.PEEK[HEADER.FIELDS (Subject)]) MessageExpunge FlagChange))",
  );
  // An empty line is no command, and must not hold up what follows.
  t.client.write("\r\n");
  const [{ mailboxId }] = await deliver(t.account, mail());
  await t.client.play`
    * 2 EXISTS
    * 1 RECENT
    * 2 FETCH (UID 2 BODY[HEADER.FIELDS (Subject)] {21}⏎Subject: Shed key⏎⏎)`;
  await t.account.setFlags(mailboxId, [1], { mode: "add", flags: 1 });
  await t.client.play`* 1 FETCH (UID 1 FLAGS (\Seen))`;
  await t.account.expunge(mailboxId, [1]);
  await t.client.play`* 1 EXPUNGE`;
  await t.client.play`
    > APPEND INBOX ${literal(mail())}
    * 2 EXISTS
    * 2 RECENT
    OK [APPENDUID … 3]`;
});

test("SELECTED-DELAYED holds expunges for a command that allows them", async () => {
  await t.select(2);
  await t.client.run(`NOTIFY SET (SELECTED-DELAYED (${MESSAGES}))`);
  const { id } = await t.account.findMailbox("INBOX");
  await t.account.expunge(id, [1]);
  await t.account.setFlags(id, [2], { mode: "add", flags: 1 });
  await t.client.play`* 2 FETCH (UID 2 FLAGS (\Seen))`;
  await t.client.play`
    > NOOP
    * 1 EXPUNGE
    OK`;
});

test("after NONE the client hears only of its own expunges, and catches up with the next SET", async () => {
  await t.select(2);
  await t.client.run("NOTIFY NONE");
  const [{ mailboxId }] = await deliver(t.account, mail());
  await t.account.setFlags(mailboxId, [1, 2], { mode: "add", flags: 8 });
  await t.client.play`
    > NOOP
    OK
    > UID EXPUNGE 1
    * 1 EXPUNGE
    OK
    > NOTIFY SET (SELECTED (${MESSAGES}))
    * 1 FETCH (UID 2 FLAGS (\Deleted))
    * 2 EXISTS
    * 1 RECENT
    OK`;
});

test("other mailboxes are reported by STATUS, during IDLE too", async () => {
  await t.client.run("ENABLE CONDSTORE");
  await t.client.play`
    > NOTIFY SET STATUS (MAILBOXES Sent NONE) (MAILBOXES (INBOX Sent Nothing) (${MESSAGES}))
    * STATUS INBOX (MESSAGES 0 UIDNEXT 1 UIDVALIDITY … UNSEEN 0 HIGHESTMODSEQ …)
    OK
    > IDLE
    + Idling`;
  await t.account.append("sent", [{ content: mail() }]);
  const [{ mailboxId, modSeq }] = await deliver(t.account, mail());
  await t.client.play`* STATUS INBOX (MESSAGES 1 UIDNEXT 2 UIDVALIDITY … UNSEEN 1 HIGHESTMODSEQ ${modSeq})`;
  await t.account.setFlags(mailboxId, [1], { mode: "add", flags: 4 });
  await t.client.play`* STATUS INBOX (UIDVALIDITY … HIGHESTMODSEQ ${modSeq + 1})`;
  await t.account.expunge(mailboxId, [1]);
  await t.client.play`* STATUS INBOX (MESSAGES 0 UIDNEXT 2 …)`;
  await t.client.play`
    >> DONE
    OK`;
});

test("names, subscriptions and annotations are reported, unless the client changed them itself", async () => {
  await t.client.run(
    "NOTIFY SET (PERSONAL (MailboxName SubscriptionChange MailboxMetadataChange ServerMetadataChange))",
  );
  await t.client.play`
    > CREATE Work
    OK [MAILBOXID (…)]`;
  const { id } = await t.account.createMailbox("Work/Plans");
  await t.client.play`
    * LIST (\HasNoChildren) "/" Work/Plans
    * LIST (\HasChildren) "/" Work`;
  await t.account.renameMailbox("Work", "Job");
  await t.client.play`* LIST (\HasChildren) "/" Job ("OLDNAME" (Work))`;
  await t.account.setSubscribed("Later", true);
  await t.client.play`* LIST (\NonExistent \HasNoChildren \Subscribed) "/" Later`;
  await t.account.setAnnotations(id, new Map([["/shared/comment", Buffer.from("Hi")]]));
  await t.client.play`* METADATA Job/Plans /shared/comment`;
  await t.account.setAnnotations(null, new Map([["/private/comment", Buffer.from("Hi")]]));
  await t.client.play`* METADATA "" /private/comment`;
  await t.account.deleteMailbox(id);
  await t.client.play`
    * LIST (\NonExistent \HasNoChildren) "/" Job/Plans
    * LIST (\HasNoChildren) "/" Job`;
});

test("a shared mailbox is watched only while the rights allow it", async () => {
  const owner = await t.addUser();
  const root = `Other Users/${owner.address}`;
  const { id } = await owner.account.findMailbox("INBOX");
  const grant = (rights) => owner.account.setRights(id, t.account.id, { mode: "replace", rights });
  await t.client.run(`NOTIFY SET (SUBTREE "Other Users" (MailboxName MessageNew MessageExpunge))`);
  await grant("lr");
  await t.client.play`
    * LIST (\HasNoChildren) "/" "${root}/INBOX"
    * LIST (\NonExistent \HasChildren) "/" "${root}"`;
  await deliver(owner.account, mail());
  await t.client.play`* STATUS "${root}/INBOX" (MESSAGES 1 UIDNEXT 2)`;
  await grant("l");
  await t.client.play`* LIST (\HasNoChildren \NoAccess) "/" "${root}/INBOX"`;
  await deliver(owner.account, mail());
  await grant("");
  await t.client.play`
    * LIST (\NonExistent \HasNoChildren) "/" "${root}/INBOX"
    * LIST (\NonExistent \HasNoChildren) "/" "${root}"`;
});
