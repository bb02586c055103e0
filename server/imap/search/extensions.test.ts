import fc from "fast-check";
import { expect, test } from "vitest";
import { deliver, mail } from "../../store/test-support/mail.ts";
import { LIMITS } from "../limits.ts";
import { useImap } from "../test-support/fixture.ts";

const t = useImap();
const titled = (...subjects) => subjects.map((Subject) => mail({ Subject }));

test("PARTIAL takes a stretch of a search, a sort or a fetch, from either end", async () => {
  await t.select(5);
  await t.client.play`
    > SEARCH RETURN (PARTIAL -2:-1 COUNT) NOT 4
    * ESEARCH (TAG "a") PARTIAL (-1:-2 3,5) COUNT 4
    OK
    > UID SORT RETURN (PARTIAL -6:-9) (SIZE) UTF-8 ALL
    * ESEARCH (TAG "a") UID PARTIAL (-6:-9 NIL)
    OK
    > SEARCH RETURN (SAVE MAX PARTIAL 2:3) ALL
    * ESEARCH (TAG "a") MAX 5 PARTIAL (2:3 2:3)
    OK
    > UID FETCH $ UID (PARTIAL -1:-2)
    * 3 FETCH (UID 3)
    * 5 FETCH (UID 5)
    OK
    > FETCH 1:* UID (PARTIAL 1:2)
    BAD
    > SEARCH RETURN (PARTIAL 1:-2) ALL
    BAD
    > SEARCH RETURN (ALL PARTIAL 1:2) ALL
    BAD`;
});

test("FUZZY finds words in any order and with other endings, and ranks the closest first", async () => {
  await t.select(titled("A key for the shed", "Lunch", "Keys of both sheds", "Shed keys"));
  await t.client.play`
    > SEARCH RETURN (RELEVANCY ALL) FUZZY SUBJECT "shed keys"
    * ESEARCH (TAG "a") ALL 1,3:4 RELEVANCY (34 67 100)
    OK
    > SORT (RELEVANCY) UTF-8 FUZZY (SUBJECT "shed keys" UNSEEN)
    * SORT 4 3 1
    OK
    > SEARCH FUZZY UNSEEN SUBJECT "shed keys"
    * SEARCH 4
    OK
    > SEARCH RETURN (RELEVANCY) ALL
    BAD
    > SORT (RELEVANCY) UTF-8 ALL
    BAD`;
});

test("a kept search follows flags, arrivals and expunges, and its numbers keep their first meaning", async () => {
  await t.select(3);
  await t.client.play`
    > SEARCH RETURN (UPDATE (RFC822.SIZE) COUNT) UNSEEN NOT 2
    * ESEARCH (TAG "a") COUNT 2
    OK
    > SEARCH RETURN (UPDATE) ALL
    BAD
    > STORE 1 +FLAGS.SILENT (\Deleted)
    OK
    > EXPUNGE
    * ESEARCH (TAG "a") REMOVEFROM (0 1)
    * 1 EXPUNGE
    OK
    > STORE 1:2 +FLAGS.SILENT (\Flagged)
    OK
    > IDLE
    + Idling`;
  await deliver(t.account, mail());
  await t.client.play`
    * 3 EXISTS
    * 1 RECENT
    * 3 FETCH (UID 4 RFC822.SIZE ${mail().length})
    * ESEARCH (TAG "a") ADDTO (0 3)
    >> DONE
    OK
    > CANCELUPDATE "a"
    OK
    > STORE 3 +FLAGS.SILENT (\Seen)
    OK
    > CANCELUPDATE "a"
    NO [NONEXISTENT]`;
  for (let kept = 0; kept < LIMITS.contexts; kept++) {
    await t.client.play`
      >> t${kept} SEARCH RETURN (UPDATE) DRAFT
      * ESEARCH (TAG "t${kept}")
      OK`;
  }
  await t.client.play`
    > SEARCH RETURN (UPDATE MIN) ALL
    * NO [NOUPDATE "a"]
    * ESEARCH (TAG "a") MIN 1
    OK`;
});

test("a client that applies the updates of a kept sort always holds the sort's result", async () => {
  const QUERY = "(REVERSE SUBJECT) UTF-8 UNSEEN";
  await t.select(titled(..."dbfaec"));
  const { id } = await t.account.findMailbox("INBOX");
  const expand = (set) =>
    set.split(",").flatMap((range) => {
      const [first, last = first] = range.split(":").map(Number);
      return Array.from({ length: last - first + 1 }, (_, offset) => first + offset);
    });
  let held = expand((await t.client.run(`SORT RETURN (UPDATE ALL) ${QUERY}`))[0].split(" ").at(-1));
  const uids = fc.subarray(Array.from({ length: 20 }, (_, n) => n + 1));
  const step = fc.record({
    seen: uids,
    unseen: uids,
    gone: fc.integer({ min: 1, max: 20 }),
    subject: fc.constantFrom(..."abcdefg"),
  });
  for (const { seen, unseen, gone, subject } of fc.sample(step, { seed: 5267, numRuns: 20 })) {
    await deliver(t.account, ...titled(subject));
    await t.account.setFlags(id, seen, { mode: "add", flags: 1 });
    await t.account.setFlags(id, unseen, { mode: "remove", flags: 1 });
    await t.account.expunge(id, [gone]);
    for (const response of await t.client.run("NOOP")) {
      const expunged = Number(/^\* (\d+) EXPUNGE/.exec(response)?.[1]);
      held = held.map((number) => (number > expunged ? number - 1 : number));
      for (const [, position, set] of response.startsWith("* ESEARCH") ? response.matchAll(/(\d+) ([\d:,]+)/g) : []) {
        if (response.includes("ADDTO")) held.splice(position - 1, 0, ...expand(set));
        else expect(held.splice(position - 1, expand(set).length)).toEqual(expand(set));
      }
    }
    expect(await t.client.run(`SORT ${QUERY}`)).toEqual([["* SORT", ...held].join(" ")]);
  }
});

test("ESEARCH searches many mailboxes, and names only those with a match", async () => {
  for (const name of ["Work", "Work/Plans", "Work/Plans/Old"]) {
    await t.account.append(
      (await t.account.createMailbox(name)).id,
      titled("Lunch", name).map((content) => ({ content })),
    );
  }
  await t.client.play`
    > ESEARCH ALL
    BAD
    > ESEARCH IN (SUBTREE-ONE Work MAILBOXES (Work Nothing)) RETURN (COUNT MAX) CHARSET UTF-8 SUBJECT work
    * ESEARCH (TAG "a" MAILBOX Work UIDVALIDITY ${await t.uidValidity("Work")}) UID MAX 2 COUNT 1
    * ESEARCH (TAG "a" MAILBOX Work/Plans UIDVALIDITY …) UID MAX 2 COUNT 1
    OK
    > ESEARCH IN (PERSONAL) SUBJECT old 2:100
    * ESEARCH (TAG "a" MAILBOX Work/Plans/Old UIDVALIDITY …) UID ALL 2
    OK
    > ESEARCH IN (SUBSCRIBED) ALL
    OK
    > ESEARCH IN (PERSONAL) RETURN (UPDATE) ALL
    BAD
    > SELECT Work
    …
    OK [READ-WRITE]
    > ESEARCH IN (PERSONAL) RETURN (SAVE) ALL
    BAD
    > ESEARCH RETURN (SAVE) SUBJECT lunch
    OK
    > ESEARCH IN (SELECTED PERSONAL) $
    * ESEARCH (TAG "a" MAILBOX Work UIDVALIDITY …) UID ALL 1
    OK`;
});

test("THREAD=REFS ignores subjects, and puts the thread with the latest arrival last", async () => {
  const messages = [mail({ "Message-ID": "<1@x>" }), mail({ Subject: "Re: Shed key" }), mail({ References: "<1@x>" })];
  await t.account.append(
    "inbox",
    messages.map((content, at) => ({ content, receivedAt: 1e12 + at * 1000 })),
  );
  await t.client.run("SELECT INBOX");
  await t.client.play`
    > THREAD REFS UTF-8 ALL
    * THREAD (2)(1 3)
    OK`;
});

test("object ids survive a copy and a rename, and a THREADID survives the merging of threads", async () => {
  await t.select([mail({ "Message-ID": "<1@x>" }), mail({ "Message-ID": "<2@x>" })]);
  const [one, two] = (await t.account.index((await t.account.findMailbox("INBOX")).id)).entries();
  const ids = `EMAILID (E${two.emailId}) THREADID (T${two.threadId})`;
  expect(await t.client.run("FETCH 2 (EMAILID THREADID)")).toEqual([`* 2 FETCH (${ids})`]);
  await deliver(t.account, mail({ References: "<1@x> <2@x>" }));
  const { id, uidValidity } = await t.account.createMailbox("Work");
  await t.client.run("COPY 1:2 Work");
  await t.client.play`
    > SEARCH THREADID T${one.threadId}
    * SEARCH 1 3
    OK
    > SEARCH OR EMAILID E${two.emailId} EMAILID e${one.emailId}
    * SEARCH 2
    OK
    > RENAME Work Job
    OK
    > STATUS Job (MAILBOXID)
    * STATUS Job (MAILBOXID (M${id}-${uidValidity}))
    OK`;
  expect(await t.client.run("SELECT Job")).toContainEqual(
    expect.stringContaining(`OK [MAILBOXID (M${id}-${uidValidity})]`),
  );
  expect(await t.client.run("FETCH 2 (EMAILID THREADID)")).toEqual([`* 2 FETCH (${ids})`]);
});

test("PREVIEW is UTF-8, and SAVEDATE is when the message came into the mailbox", async () => {
  const content = mail({ "Content-Type": "text/plain; charset=utf-8", body: "Grüße\r\n" });
  await t.account.append("inbox", [{ content, receivedAt: 0 }, { content: mail({ body: "" }) }]);
  await t.client.run("SELECT INBOX");
  await t.client.play`
    > FETCH 1:2 (PREVIEW (LAZY) UID)
    * 1 FETCH (UID 1 PREVIEW {7}⏎Grüße)
    * 2 FETCH (UID 2 PREVIEW "")
    OK
    > FETCH 1 (PREVIEW (SOON))
    BAD
    > SEARCH SAVEDATESUPPORTED SAVEDSINCE 1-Jan-2020 BEFORE 1-Jan-2020 NOT SAVEDBEFORE 1-Jan-2020 NOT SAVEDON 1-Jan-1970
    * SEARCH 1
    OK`;
  const [, date] = /SAVEDATE "(.*)"/.exec((await t.client.run("FETCH 1 SAVEDATE"))[0]);
  expect(Math.abs(Date.parse(date) - Date.now())).toBeLessThan(600_000);
});

test("a search string in Latin-1 is understood after UTF8=ACCEPT, as JavaMail sends it", async () => {
  await t.select(titled("Lunch", "=?UTF-8?Q?K=C3=B6ln?="));
  await t.client.run("ENABLE UTF8=ACCEPT");
  expect(await t.client.run(Buffer.from('SEARCH SUBJECT "KÖLN"', "latin1"))).toEqual(["* SEARCH 2"]);
});
