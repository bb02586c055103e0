import { expect, test } from "vitest";
import { literal, sent } from "../test-support/client.ts";
import { useImap } from "../test-support/fixture.ts";
import { PLAIN } from "../test-support/messages.ts";

const t = useImap();

test("MULTIAPPEND stores all its messages or none", async () => {
  await t.client.play`
    > APPEND Nowhere ${literal(PLAIN)}
    NO [TRYCREATE]
    > APPEND Sent ${literal(PLAIN)} {0+}⏎
    NO [CANNOT]
    > APPEND Sent ${literal(PLAIN)} (\Odd) ${literal(PLAIN)}
    BAD
    > APPEND Sent ${literal(PLAIN)} {8388609}
    NO [TOOBIG]
    > APPEND {4+}⏎Sent (\Seen \Recent $Work) "04-Mar-2025 23:30:00 -0100" ${literal(PLAIN)} UTF8 (~${literal("Subject: Æ\r\n")})
    OK [APPENDUID ${await t.uidValidity("Sent")} 1:2]
    > EXAMINE Sent
    …
    OK [READ-ONLY]
    > FETCH 1 FAST
    * 1 FETCH (FLAGS (\Seen \Recent $Work) INTERNALDATE "05-Mar-2025 00:30:00 +0000" RFC822.SIZE 172)
    OK
    > FETCH 2 BODY[]
    * 2 FETCH (BODY[] ${sent("Subject: Æ\r\n")})
    OK`;
});

test("a binary upload comes back whole by BINARY, and as base64 by BODY", async () => {
  await t.client.run("SELECT INBOX");
  await t.client.run("APPEND INBOX ~{42+}\r\nContent-Transfer-Encoding: binary\r\n\r\na\0b\nc");
  expect(await t.client.run("FETCH 1 (BINARY.PEEK[1] BODY.PEEK[])")).toEqual([
    "* 1 FETCH (BINARY[1] ~{5}\r\na\0b\nc BODY[] {47}\r\nContent-Transfer-Encoding: base64\r\n\r\nYQBiCmM=\r\n)",
  ]);
});

test("STORE adds, removes and replaces, and announces a keyword before using it", async () => {
  await t.select(2);
  await t.client.play`
    > STORE 2:1 +FLAGS (\seen Work)
    * FLAGS (… Work)
    * OK [PERMANENTFLAGS (… Work \*)]
    * 1 FETCH (FLAGS (\Seen Work))
    * 2 FETCH (FLAGS (\Seen Work))
    OK
    > UID STORE * -FLAGS WORK \Draft
    * 2 FETCH (UID 2 FLAGS (\Seen))
    OK
    > STORE 1 FLAGS.SILENT (\Flagged)
    OK
    > STORE 1 -FLAGS (Unused)
    * FLAGS (… Work Unused)
    * OK [PERMANENTFLAGS …]
    * 1 FETCH (FLAGS (\Flagged))
    OK
    > STORE 1 FLAGS ()
    * 1 FETCH (FLAGS ())
    OK
    > UID STORE 9 FLAGS (\Seen)
    OK
    > STORE 1 +FLAGS (${"k".repeat(256)})
    NO [LIMIT]`;
});

test("keywords that take the place of as many unused ones are announced", async () => {
  const keywords = (letter) => Array.from({ length: 600 }, (_, number) => `${letter}${number}`).join(" ");
  await t.select(1);
  await t.client.run(`STORE 1 FLAGS.SILENT (${keywords("a")})`);
  await t.account.setFlags((await t.account.findMailbox("INBOX")).id, [1], {
    mode: "replace",
    keywords: keywords("b").split(" "),
  });
  expect((await t.client.run("NOOP"))[0]).toMatch(/^\* FLAGS .* b599\b/);
});

test("EXPUNGE, UID EXPUNGE, UNSELECT and CLOSE", async () => {
  await t.select(5);
  await t.client.play`
    > STORE 1,2,4 +FLAGS.SILENT (\Deleted)
    OK
    > UID EXPUNGE 2:3
    * 2 EXPUNGE
    OK
    > UNSELECT
    OK
    > SELECT INBOX
    …
    OK [READ-WRITE]
    > EXPUNGE
    * 3 EXPUNGE
    * 1 EXPUNGE
    OK
    > STORE 1 +FLAGS.SILENT (\Deleted)
    OK
    > CLOSE
    OK
    > STATUS INBOX (MESSAGES)
    * STATUS INBOX (MESSAGES 1)
    OK`;
});

test("nothing changes under EXAMINE", async () => {
  await t.select(1);
  await t.client.run("STORE 1 +FLAGS (\\Deleted)");
  const before = await t.modSeq();
  await (await t.session("EXAMINE INBOX")).play`
    > STORE 1 +FLAGS (\Seen)
    NO [READ-ONLY]
    > EXPUNGE
    NO [READ-ONLY]
    > MOVE 1 Trash
    NO [READ-ONLY]
    > FETCH 1 BODY[]<0.4>
    * 1 FETCH (BODY[]<0> {4}⏎From)
    OK
    > CLOSE
    OK`;
  expect(await t.modSeq()).toBe(before);
});

test("COPY and MOVE keep flags, and name the new UIDs", async () => {
  await t.select(4);
  const archive = await t.uidValidity("Archive");
  await t.client.play`
    > STORE 3 +FLAGS.SILENT (\Flagged)
    OK
    > COPY 3,1 Archive
    OK [COPYUID ${archive} 1,3 1:2]
    > UID COPY 9 Archive
    OK
    > MOVE 1 Nowhere
    NO [TRYCREATE]
    > UID MOVE 2:3 Archive
    * OK [COPYUID ${archive} 2:3 3:4]
    * 3 EXPUNGE
    * 2 EXPUNGE
    OK
    > MOVE 1 INBOX
    * OK [COPYUID … 1 5]
    * 1 EXPUNGE
    * 2 EXISTS
    * 1 RECENT
    OK
    > SELECT Archive
    …
    OK [READ-WRITE]
    > SEARCH FLAGGED
    * SEARCH 2 4
    OK`;
});

test("CONDSTORE", async () => {
  await t.select(3);
  const start = await t.modSeq();
  await t.client.play`
    > FETCH 1 MODSEQ
    * OK [HIGHESTMODSEQ ${start}]
    * 1 FETCH (MODSEQ (${start}))
    OK
    > STORE 2 +FLAGS (\Seen)
    * 2 FETCH (UID 2 FLAGS (\Seen) MODSEQ (${start + 1}))
    OK
    > STORE 1:2 (UNCHANGEDSINCE ${start}) +FLAGS.SILENT (\Draft)
    * 1 FETCH (UID 1 MODSEQ (${start + 2}))
    * 2 FETCH (UID 2 FLAGS (\Seen) MODSEQ (${start + 1}))
    OK [MODIFIED 2]
    > FETCH 1:* FLAGS (CHANGEDSINCE ${start + 1})
    * 1 FETCH (FLAGS (\Draft) MODSEQ (${start + 2}))
    OK
    > SEARCH MODSEQ "/flags/\\seen" all ${start + 1}
    * SEARCH 1 2 (MODSEQ ${start + 2})
    OK
    > SEARCH RETURN (MAX) MODSEQ ${start + 1}
    * ESEARCH (TAG "a") MAX 2 MODSEQ ${start + 1}
    OK
    > FETCH 3 BODY[]<0.4>
    * 3 FETCH (UID 3 FLAGS (\Seen) MODSEQ (${start + 3}) BODY[]<0> {4}⏎From)
    OK
    > UID STORE 3 (UNCHANGEDSINCE 0) FLAGS ()
    …
    OK [MODIFIED 3]`;
});

test("QRESYNC tells a returning client what it missed", async () => {
  await t.select(5);
  const [validity, start] = [await t.uidValidity("INBOX"), await t.modSeq()];
  for (const command of ["STORE 1 +FLAGS (\\Seen)", "MOVE 2,5 Trash"]) await t.client.run(command);
  await (await t.session()).play`
    > SELECT INBOX (QRESYNC (${validity} ${start}))
    BAD
    > ENABLE QRESYNC
    * ENABLED QRESYNC
    OK
    > SELECT INBOX (QRESYNC (${validity} ${start}))
    …
    * OK [HIGHESTMODSEQ ${start + 2}]
    * VANISHED (EARLIER) 2,5
    * 1 FETCH (UID 1 FLAGS (\Seen) MODSEQ (${start + 1}))
    OK [READ-WRITE]
    > SELECT INBOX (QRESYNC (${validity} ${start} 2:4 (1,2 1,2)))
    …
    * VANISHED (EARLIER) 2
    OK [READ-WRITE]
    > SELECT INBOX (QRESYNC (${validity + 1} ${start}))
    …
    * OK [HIGHESTMODSEQ ${start + 2}]
    OK [READ-WRITE]
    > UID FETCH 3:* FLAGS (CHANGEDSINCE ${start} VANISHED)
    * VANISHED (EARLIER) 5
    OK
    > FETCH 1 FLAGS (CHANGEDSINCE ${start} VANISHED)
    BAD
    > STORE 2:3 +FLAGS.SILENT (\Deleted)
    …
    OK
    > EXPUNGE
    * VANISHED 3:4
    * OK [HIGHESTMODSEQ ${start + 4}]
    OK [HIGHESTMODSEQ ${start + 4}]`;
});
