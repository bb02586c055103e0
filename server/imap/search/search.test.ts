import { expect, test } from "vitest";
import { mail } from "../../store/test-support/mail.ts";
import { Flag } from "../../store/types.ts";
import { useImap } from "../test-support/fixture.ts";
import { NESTED } from "../test-support/messages.ts";

const t = useImap();

async function expectResults(command, results) {
  const actual = {};
  for (const query of Object.keys(results)) {
    actual[query] = (await t.client.run(`${command} ${query}`)).join().replace(/^\* \w+ ?/, "");
  }
  expect(actual).toEqual(results);
}

test("every key", async () => {
  const first = mail({ Cc: "kim@example.org", Date: "4 Mar 2025 23:30 -0500" });
  const second = mail({
    From: "=?utf-8?Q?Zo=C3=AB?= <z@example.net>",
    Bcc: "lee@example.org",
    Date: "5 Mar 2025 01:00 +0900",
  });
  await t.account.append("inbox", [
    { content: first, flags: Flag.seen | Flag.answered, keywords: ["Work"], receivedAt: Date.UTC(2025, 2, 4, 23, 59) },
    { content: second, flags: Flag.flagged | Flag.deleted | Flag.draft, receivedAt: Date.UTC(2025, 2, 5) },
  ]);
  await t.session("SELECT INBOX");
  await t.account.append("inbox", [{ content: Buffer.from(`Date: 1 Jan 2026 12:00 +0000\r\n${NESTED}`) }]);
  await t.client.run("SELECT INBOX");
  await expectResults("SEARCH", {
    ...{ ALL: "1 2 3", ANSWERED: "1", UNANSWERED: "2 3", SEEN: "1", UNSEEN: "2 3", FLAGGED: "2", UNFLAGGED: "1 3" },
    ...{ DELETED: "2", UNDELETED: "1 3", DRAFT: "2", UNDRAFT: "1 3", RECENT: "3", NEW: "3", OLD: "1 2" },
    ...{ "KEYWORD work": "1", "UNKEYWORD Work": "2 3", "UID 2:*": "2 3", "*,1": "1 3", "7:9": "" },
    ...{ 'FROM "ZOË"': "2", "TO pat@": "1 2", "CC kim": "1", "BCC lee": "2", 'SUBJECT "d k"': "1 2" },
    ...{
      'HEADER cc ""': "1",
      "HEADER Content-Type mixed": "3",
      'BODY "GRÜ"': "3",
      "BODY shed": "",
      "TEXT shed": "1 2",
    },
    ...{ "BEFORE 5-Mar-2025": "1", 'ON "05-Mar-2025"': "2", "SINCE 5-Mar-2025": "2 3" },
    ...{ "SENTBEFORE 5-Mar-2025": "1", "SENTON 5-Mar-2025": "2", "SENTSINCE 5-Mar-2025": "2 3" },
    ...{
      "OLDER 3600": "1 2",
      "YOUNGER 3600": "3",
      [`LARGER ${first.length}`]: "2 3",
      [`SMALLER ${second.length}`]: "1",
    },
    ...{ "NOT (SEEN CC kim)": "2 3", "OR (DRAFT FROM z@) NOT OR SEEN DRAFT": "2 3", "OR OR 1 2 3 NOT TEXT lee": "1 3" },
  });
});

test("charsets", async () => {
  await t.select([mail({ Subject: "Bücher" })]);
  expect(await t.client.run("SEARCH CHARSET ISO-8859-1 SUBJECT {2+}\r\n", [0x62, 0xfc])).toEqual(["* SEARCH 1"]);
  await t.client.play`
    > SEARCH CHARSET X-ODD ALL
    NO [BADCHARSET (UTF-8 US-ASCII ISO-8859-1)]
    > SORT (DATE) X-ODD ALL
    NO [BADCHARSET …]`;
});

test("ESEARCH and the saved result", async () => {
  await t.select(5);
  await t.client.play`
    > UID SEARCH RETURN (MIN MAX COUNT ALL) NOT 3
    * ESEARCH (TAG "a") UID MIN 1 MAX 5 ALL 1:2,4:5 COUNT 4
    OK
    > SEARCH RETURN (MIN COUNT) SEEN
    * ESEARCH (TAG "a") COUNT 0
    OK
    > SEARCH RETURN (SAVE) 2:4
    OK
    > MOVE 2 Trash
    …
    OK
    > SEARCH RETURN () $
    * ESEARCH (TAG "a") ALL 2:3
    OK
    > SEARCH RETURN (SAVE MAX) UID $
    * ESEARCH (TAG "a") MAX 3
    OK
    > SEARCH RETURN (SAVE) ODD
    BAD
    > FETCH $ UID
    * 3 FETCH (UID 4)
    OK
    > SEARCH RETURN (SAVE) CHARSET X-ODD ALL
    NO [BADCHARSET …]
    > FETCH $ UID
    OK`;
});

test("SORT", async () => {
  await t.select([
    mail({
      From: "Ada <z@example.com>",
      To: "Zed <a@example.org>",
      Subject: "Re: [list] b",
      Date: "3 Mar 2025 12:00 +0000",
    }),
    mail({
      From: "m@example.com",
      To: "Bo <b@example.org>",
      Cc: "c@example.org",
      Subject: "C",
      Date: "3 Mar 2025 13:00 +0200",
    }),
    mail({ From: "Zoe <a@example.com>", Subject: "B (fwd)", Date: "4 Mar 2025 00:00 +0000", body: "" }),
  ]);
  await expectResults("SORT", {
    "(ARRIVAL) UTF-8 ALL": "1 2 3",
    "(DATE) UTF-8 ALL": "2 1 3",
    "(SIZE) UTF-8 ALL": "3 1 2",
    "(FROM) UTF-8 ALL": "3 2 1",
    "(DISPLAYFROM) UTF-8 ALL": "1 2 3",
    "(TO) UTF-8 ALL": "1 2 3",
    "(DISPLAYTO) UTF-8 ALL": "2 3 1",
    "(CC) US-ASCII ALL": "1 3 2",
    "(REVERSE SUBJECT) UTF-8 ALL": "2 1 3",
    "(SUBJECT REVERSE DATE) UTF-8 ALL": "3 1 2",
    "(DATE) UTF-8 SEEN": "",
    "RETURN (MIN MAX ALL) (REVERSE SUBJECT) UTF-8 ALL": '(TAG "a") MIN 2 MAX 3 ALL 2,1,3',
  });
});

test("THREAD follows references, survives a loop, and gathers by subject", async () => {
  const post = (id, Subject, References) =>
    mail({ "Message-ID": `<${id}@x>`, Subject, References, Date: `${id} Mar 2025 12:00 +0000` });
  await t.select([
    post(1, "a"),
    post(2, "Re: a", "<1@x>"),
    post(3, "other", "<1@x> <lost@x>"),
    post(4, "Re: a"),
    post(5, "b", "<gone@x>"),
    post(6, "c", "<gone@x>"),
    post(7, "d", "<8@x>"),
    post(8, "e", "<7@x>"),
  ]);
  await expectResults("UID THREAD", {
    "REFERENCES UTF-8 ALL": "(1 (2)(3)(4))((5)(6))(8 7)",
    "ORDEREDSUBJECT UTF-8 1:5": "(1 (2)(4))(3)(5)",
    "REFERENCES UTF-8 SEEN": "",
  });
});
