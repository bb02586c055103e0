import fc from "fast-check";
import { expect, test } from "vitest";
import { bytesOf } from "../../store/test-support/mail.ts";
import { crlf, mboxOf, note } from "../test-support/fixture.ts";
import { LookaheadStream } from "./lookahead-stream.ts";
import { readMbox } from "./mbox.ts";
import { separatorTime } from "./separator.ts";

const FROM = "From ada@example.com Sat Jun  9 07:30:00 2018\n";

async function split(text, chunkSize = 1 << 20) {
  const bytes = Buffer.from(text, "latin1");
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
  }
  const messages = [];
  for await (const { line, body } of readMbox(new LookaheadStream(chunks()), 1 << 30)) {
    messages.push({ line, text: (await bytesOf(body)).toString("latin1") });
    await body.dispose();
  }
  return messages;
}

const texts = async (text, chunkSize) => (await split(text, chunkSize)).map((message) => message.text);
const counted = (subject, body, length = body.length) => note(subject, `Content-Length: ${length}\n`, body);

test.each([
  ["mboxrd quoting", ">From a\n>>From b\n> From c\n>Fromage\n", "From a\n>From b\n> From c\n>Fromage\n"],
  ["prose that was not quoted", "Hi\n\nFrom here on it is easy.\nNote: bring boots\n"],
  ["hours that were not quoted", "Hi\n\nFrom 9:00 to 17:00 in 2024\nwe were open.\n"],
  ["blank lines at the end", "Hi\n\n\n"],
])("a body with %s", async (_, written, meant = written) => {
  const expected = [crlf(note("a", "", meant)), crlf(note("b"))];
  expect(await texts(mboxOf(note("a", "", written), note("b")))).toEqual(expected);
  expect(await texts(crlf(mboxOf(note("a", "", written), note("b"))))).toEqual(expected);
});

test.each([
  ["From - Sat Jun 09 07:30:00 2018", "2018-06-09T07:30:00.000Z"],
  ["From 1700000000000000001@xxx Sat Jun 09 09:30:00 +0200 2018", "2018-06-09T07:30:00.000Z"],
  ["From ada at example.com  Sat Jun  9 07:30:00 2018", "2018-06-09T07:30:00.000Z"],
  ['From "Ada Lind"@example.com Sat Jun  9 03:30 EDT 2018', "2018-06-09T07:30:00.000Z"],
  ["From ada@example.com Sat Jun  9 09:30:00 2018 +0200", "2018-06-09T07:30:00.000Z"],
  ["From - Sat, 09 Jun 2018 07:30:00 GMT", "2018-06-09T07:30:00.000Z"],
  ["From MAILER-DAEMON Thu Jan  1 00:00:00 1970", undefined],
  ["From ada@example.com", undefined],
  ["From ", undefined],
])("the separator %j", async (line, date) => {
  expect(await texts(`${line}\n${note("a")}\n${line}\n${note("b")}`)).toEqual([crlf(note("a")), crlf(note("b"))]);
  expect(separatorTime(line)).toBe(date && Date.parse(date));
});

test("a separator needs no blank line before it, and its line is counted", async () => {
  expect(await split(FROM + note("a") + FROM + FROM + note("b"))).toEqual([
    { line: 1, text: crlf(note("a") + FROM) },
    { line: 7, text: crlf(note("b")) },
  ]);
});

test("Content-Length keeps a whole mbox inside a body, unquoted", async () => {
  const inner = counted("a", `Look:\n\n${mboxOf(note("inner"))}>From me\n`);
  expect(await texts(mboxOf(inner, inner))).toEqual([crlf(inner), crlf(inner)]);
});

test("Content-Length with quoting is mboxcl", async () => {
  expect(await texts(mboxOf(counted("a", ">From me\n")))).toEqual([crlf(counted("a", "From me\n", 9))]);
});

test.each([0, 3, 40, 5000, 1e12])("a wrong Content-Length of %d is not believed", async (length) => {
  const wrong = counted("a", "The hall is booked.\n", length);
  expect(await texts(mboxOf(wrong, note("b")))).toEqual([crlf(wrong), crlf(note("b"))]);
});

const FRAGMENTS = [
  FROM,
  "From ",
  "From - \n",
  ">",
  "\n",
  "\n\n",
  "\r",
  "\r\n",
  "Subject: a\n",
  "\0\xff",
  "x".repeat(700),
  "y".repeat(33_000),
];
const scraps = (more = []) =>
  fc.array(fc.constantFrom(...FRAGMENTS, ...more), { maxLength: 40 }).map((all) => all.join(""));
const chunkSize = fc.integer({ min: 60, max: 9000 });

test("whatever was quoted comes back, however the stream is cut", async () => {
  const property = fc.asyncProperty(
    fc.array(scraps(), { minLength: 1, maxLength: 4 }),
    chunkSize,
    async (bodies, size) => {
      const messages = bodies.map((body) => note("a", "", `${body}.\n`));
      const file = mboxOf(...messages.map((message) => message.replace(/(?<=\n)(?=>*From )/g, ">")));
      expect(await texts(file, size)).toEqual(messages.map((message) => message.replace(/\r?\n/g, "\r\n")));
    },
  );
  await fc.assert(property, { seed: 8, numRuns: 150 });
});

test("any bytes are split the same way in any chunks, and no text is lost", async () => {
  const lengths = ["Content-Length: 0\n\n", "Content-Length: 12\n\n", "Content-Length: 701\n\n", "X-Postern-Export: "];
  const property = fc.asyncProperty(scraps(lengths), chunkSize, async (scrap, size) => {
    const file = `${FROM}${scrap}`;
    const whole = await split(file);
    expect(await split(file, size)).toEqual(whole);
    const lines = file.split("\n");
    for (const { line } of whole) lines[line - 1] = "";
    const letters = (text) => text.replace(/[\r\n>]/g, "");
    expect(letters(whole.map(({ text }) => text).join(""))).toBe(letters(lines.join("")));
  });
  await fc.assert(property, { seed: 8, numRuns: 300 });
});
