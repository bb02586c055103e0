import { expect, test } from "vitest";
import { useStore } from "../test-support/fixture.ts";
import { deliver, mail } from "../test-support/mail.ts";

const t = useStore();
const MESSAGES = [
  mail({
    Subject: "=?UTF-8?Q?Neue_B=C3=BCcher?=",
    "X-Mailer": "Outlook",
    body: "100% sure_thing\\ (a+b)\r\ngood\r\nboots\r\n",
  }),
  mail({
    Date: "Sun, 15 Dec 2002 22:30:00 -0500",
    "Content-Type": "text/html",
    body: "<table>Caf&eacute; <b>bo</b>ld</table>",
  }),
  mail({
    "List-Id": "",
    "Content-Type": "multipart/mixed; boundary=b",
    body: `--b\r\nContent-Transfer-Encoding: base64\r\nContent-Type: text/plain; charset=utf-8\r\n\r\n${Buffer.from("ПРИВЕТ, мир").toString("base64")}\r\n--b\r\nContent-Type: application/pdf; name="Plan.pdf"\r\n\r\nhidden\r\n--b--\r\n`,
  }),
];
const body = (text) => ({ kind: "body", text });
const header = (name, text) => ({ kind: "header", name, text });
const DAY = Date.UTC(2002, 11, 15) / 86_400_000;

const CASES = [
  [header("SUBJECT", "BÜCH"), [1]],
  [header("subject", "ada"), []],
  [header("x-mailer", "look"), [1]],
  [header("mailer", "look"), []],
  [header("x-mailer", "x-mailer"), []],
  [header("list-id", ""), [3]],
  [header("x.mailer", "look"), []],
  [body("привет"), [3]],
  [body("hidden"), []],
  [body("outlook"), []],
  [body("0% s"), [1]],
  [body("1%e"), []],
  [body("s_re"), []],
  [body("thing\\ (a+"), [1]],
  [body("<table"), [2]],
  [body("\0'"), []],
  [body(""), [1, 2, 3]],
  [{ kind: "text", text: "outlook" }, [1]],
  [{ kind: "text", text: "application/pdf" }, [3]],
  [{ kind: "visible", text: "table" }, []],
  [{ kind: "visible", text: "café bold" }, [2]],
  [{ kind: "visible", text: "(a+b) good boots" }, [1]],
  [{ kind: "visible", text: "boots good" }, []],
  [{ kind: "filename", text: "plan." }, [3]],
  [{ kind: "filename", text: "" }, [3]],
  [{ kind: "sent-day", from: DAY, until: DAY + 1 }, [2]],
  [{ kind: "not", filter: body("good") }, [2, 3]],
  [{ kind: "or", filters: [body("мир"), { kind: "entry", test: ({ uid }) => uid === 1 }] }, [1, 3]],
  [{ kind: "and", filters: [header("from", "ada"), { kind: "not", filter: body("мир") }] }, [1, 2]],
];

test("answers are the same before and after indexing, for few candidates and for many", async () => {
  const { account } = t;
  const few = await deliver(account, ...MESSAGES);
  const many = Array.from({ length: 400 }, () => few.map((entry) => ({ ...entry }))).flat();
  const waiting = async () => (await t.database.query("SELECT count(*) FROM email_texts WHERE NOT indexed"))[0].count;

  for (const isIndexed of [false, true]) {
    if (isIndexed) await t.store.tidy();
    expect((await waiting()) === 0).toBe(isIndexed);
    for (const [filter, expected] of CASES) {
      for (const candidates of [few, many]) {
        const uids = new Set((await account.search(candidates, filter)).map(({ uid }) => uid));
        expect([...uids], JSON.stringify(filter)).toEqual(expected);
      }
    }
  }
});

test("a backlog that two connections scan gives each match once", async () => {
  const entries = await deliver(
    t.account,
    ...Array.from({ length: 1100 }, (_, number) => mail({ Subject: `Note ${number}`, body: `Row ${number % 2}` })),
  );
  expect(await t.account.search(entries, body("row"))).toEqual(entries);
  expect(await t.account.search(entries, body("row 1"))).toEqual(entries.filter((_, number) => number % 2 === 1));
  expect(await t.account.search(entries, header("subject", "note 1099"))).toEqual(entries.slice(-1));
});

test("numbers can stand for entries, and one whose entry has gone matches no text", async () => {
  const entries = await deliver(t.account, ...["fig", "plum", "fig", "fig"].map((fruit) => mail({ body: fruit })));
  const find = (number) => (number === 2 ? undefined : entries[number]);
  expect(await t.account.search([3, 2, 1, 0], body("fig"), find)).toEqual([3, 0]);
  expect(await t.account.search([3, 1, 0], { kind: "not", filter: body("fig") }, find)).toEqual([1]);
});

test("text is found wherever it lies in a long message", async () => {
  const words = Array.from({ length: 300_000 }, (_, number) => `w${number}`);
  const entries = await deliver(t.account, mail({ body: words.join(" ") }));
  for (let first = 125_000; first < 160_000; first += 500) {
    expect(await t.account.search(entries, body(words.slice(first, first + 600).join(" ")))).toHaveLength(1);
  }
  expect(await t.account.search(entries, body("w299999"))).toHaveLength(1);
  await expect(t.account.search(entries, body("x".repeat(9000)))).rejects.toMatchObject({ code: "limit" });
});
