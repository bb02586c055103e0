import fc from "fast-check";
import { expect, test } from "vitest";
import { Flag } from "../../store/types.ts";
import { useWebmail } from "../../webmail/test-support/fixture.ts";
import { caseFile, refusal } from "../test-support/helpers.ts";
import { OPERATORS } from "./tokens.ts";

const t = useWebmail();
const search = (query, timeZone) => t.web.page({ view: { kind: "search", query }, threaded: true, timeZone }, 0, 50);
const found = async (...query) => {
  const { rows, problem } = await search(...query);
  return (
    problem ??
    rows
      .map((row) => row.subject.split(" ")[0])
      .sort()
      .join(" ")
  );
};
const utf8 = { "Content-Type": "text/plain; charset=utf-8" };

async function fill() {
  const { id } = await t.account.createMailbox("Work/Old plans");
  await t.add("A Quarterly invoice", {
    Cc: "Kim Vale <kim@example.org>",
    body: "Pay by\r\nFriday, 100%.\r\n",
    flags: Flag.seen,
  });
  await t.add("B Straße", {
    ...utf8,
    From: "Zoë <zoe@example.net>",
    body: "Привет, ΟΔΟΣ. 東京の会議 مرحبا हिन्दी 한국어 🎉\r\n",
    into: id,
    flags: Flag.flagged,
  });
  await t.add("C Rota", {
    into: "sent",
    To: "lee@example.com",
    Bcc: "sam@example.com",
    keywords: ["to_do"],
    receivedAt: Date.UTC(2020, 2, 31, 23),
    flags: Flag.answered,
  });
  await t.add("D invoice", { into: "trash", body: "x".repeat(3000) });
  await t.add("E Markup", {
    "Content-Type": "text/html",
    body: '<p class="invoice">Sun<b>flower</b> &amp; rose</p>',
    flags: Flag.draft,
  });
}

test("every operator finds what it should, before and after indexing", async () => {
  await fill();
  const cases = {
    invoice: "A",
    "INVOICE in:anywhere": "A D",
    "in:trash": "D",
    "in:bin": "D",
    'in:"old plans"': "B",
    "in:work/old": "There is no mailbox named “work/old”.",
    "from:zoë": "B",
    "from:example.net": "B",
    "to:lee": "C",
    "cc:vale": "A",
    "bcc:sam": "C",
    "subject:friday": "",
    "subject:(rota OR markup)": "C E",
    'label:"to do"': "C",
    "is:read": "A",
    "is:unread": "B C E",
    "is:starred": "B",
    "is:answered": "C",
    "is:draft": "E",
    "is:snoozed": "",
    "before:2021": "C",
    "after:2020-04-01": "A B E",
    "larger:2k in:all": "D",
    "smaller:2k in:all": "A B C E",
    '"pay by friday"': "A",
    '"friday by"': "",
    "friday pay": "A",
    "100%": "A",
    "1_0": "",
    "-invoice -in:sent": "B E",
    "rota OR kim": "A C",
    "from:zoë OR to:lee rota": "C",
    "-(rota OR kim)": "B E",
    sunflower: "E",
    '"& rose"': "E",
    strasse: "B",
    ПРИВЕТ: "B",
    οδος: "B",
    会議: "B",
    京: "B",
    مرحبا: "B",
    हिन्दी: "B",
    국어: "B",
    "🎉": "B",
    ｒｏｔａ: "C",
    "“pay by”": "A",
    "(rota OR": "C",
  };
  for (const indexed of [false, true]) {
    if (indexed) await t.store.tidy();
    // A list that is not threaded is cached apart, so the second round asks the store again.
    for (const [query, expected] of Object.entries(cases)) {
      const { rows, problem } = await t.web.page({ view: { kind: "search", query }, threaded: indexed }, 0, 50);
      expect([
        query,
        problem ??
          rows
            .map((row) => row.subject[0])
            .sort()
            .join(" "),
      ]).toEqual([query, expected]);
    }
  }
  expect(await found("before:2020-04-01", "Europe/Berlin")).toBe("");
  expect(await found("before:2020-04-01", "America/New_York")).toBe("C");
});

test("attachments are found by name", async () => {
  await t.add("Plain");
  await t.add("", { content: caseFile("24-rfc2231-filename") });
  for (const query of ["has:attachment", "filename:übersicht", "filename:.PDF", "märz"]) {
    expect((await search(query)).rows).toMatchObject([{ hasAttachment: true }]);
  }
  expect(await found("-has:attachment")).toBe("Plain");
});

test("matches are marked, with the text around one deep in the body", async () => {
  await t.add("Große Straße", { ...utf8, body: `${"Filler words. ".repeat(80)}Die STRASSE ist zu.\r\n` });
  const { rows, terms } = await search("straße -zebra");
  const [{ subject, preview, highlights }] = rows;
  expect([subject.slice(...highlights.subject[0]), preview.slice(...highlights.preview[0]), terms]).toEqual([
    "Straße",
    "STRASSE",
    ["straße"],
  ]);
});

test("a saved search follows the mail", async () => {
  const { id } = await t.web.saveSearch("Unread", "is:unread");
  const note = await t.add("One");
  expect(await t.subjects({ kind: "saved", id })).toEqual(["One"]);
  await t.account.setFlags(t.inbox, [note.uid], { mode: "add", flags: Flag.seen });
  await t.add("Two");
  expect(await t.subjects({ kind: "saved", id })).toEqual(["Two"]);
  await expect(t.web.updateSearch(id, { query: "is:" })).rejects.toMatchObject(refusal("invalid"));
  await t.web.deleteSearch(id);
  expect((await t.web.overview()).savedSearches).toEqual([]);
});

test.each([
  "",
  "is:big",
  "before:2025-02-30",
  "larger:much",
  "from:",
  "label:none",
  "(".repeat(50),
  "a ".repeat(41),
  "ﷺ".repeat(1000),
])("query %# is explained, not run", async (query) => {
  await t.add("One");
  expect(await search(query)).toMatchObject({ total: 0, problem: expect.any(String) });
});

test("no query throws", async () => {
  await fill();
  const piece = fc.oneof(
    fc.constantFrom(...OPERATORS.map((name) => `${name}:`)),
    fc.constantFrom(
      ..."()\"“- \\%_[*'\0\ud800\u0301\u00a8",
      " OR ",
      " ",
      "inbox",
      "read",
      "2020",
      "9999-12-31",
      "5m",
      "rota",
    ),
    fc.string({ unit: "binary", maxLength: 4 }),
  );
  const zone = fc.constantFrom("UTC", "Pacific/Apia", "Nowhere", "");
  const property = fc.asyncProperty(fc.array(piece, { maxLength: 9 }), zone, async (pieces, timeZone) => {
    const page = await search(pieces.join(""), timeZone);
    expect(page.rows).toHaveLength(page.problem ? 0 : page.total);
  });
  await fc.assert(property, { seed: 7, numRuns: 400 });
});
