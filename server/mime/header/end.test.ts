import fc from "fast-check";
import { expect, it } from "vitest";
import { MAX_DOUBTFUL_BYTES, MAX_STRAY_LINES } from "../limits.ts";
import { parseMessage } from "../structure/parse.ts";
import { chunkedContent, mail, parseInChunks } from "../test-support/mail.ts";
import { findHeaderEnd, readHeaderEnd } from "./end.ts";
import { headerValues } from "./fields.ts";

const TRACE = "Received: from a by b;\n\tMon, 21 Dec 2026 09:15:00 +0000\n";
const FIELDS = "From: ups@example.org\nTo: pat@example.test\nSubject: UPS alarm\n";
const MBOX = "From ups@example.org Mon Dec 21 09:15:00 2026\n";
const DATE = "Date: Wed, 20 Oct 2010 20:53:35 -0400\n";

it.each([
  ["no blank line", FIELDS, "Mains power failed at 03.12\nThe battery has 9 minutes left\n"],
  ["a blank line only further down", FIELDS, "Mains power failed at 03.12\n\nSent by the UPS\n"],
  ["no header", "", "Backup of /srv finished with 3 errors\nSee the log on the NAS\n"],
  ["one word without a line end", FIELDS, "OK"],
  ["text that starts like a field", FIELDS, "Error: disk full\nCall the admin\n\nBye\n"],
  ["text that is all like fields", FIELDS, "Error: disk full\nHost: nas\n"],
  ["text that goes on like fields", FIELDS, "Backup report\nFrom: /srv\nDate: today\nSubject: none\n\nBye\n"],
  ["text that has a date", FIELDS, "Motion detected\nDate: Mon, 21 Dec 2026 09:15:00\nReceived: 3 files\n\nBye\n"],
  ["text that starts like From", FIELDS, "From: /srv\nDate: today\nAll is well\n"],
  ["indented text below an address", "To: pat@example.test\n", "   Backup report\n   All is well\n"],
  ["a path", FIELDS, "/etc/cron.daily/apt:\n\nfailed\n"],
  ["a time", FIELDS, "03:12 Mains failed\n\nBye\n"],
  ["a URL", FIELDS, "https://example.org/a\n\nBye\n"],
  ["HTML", `${FIELDS}Content-Type: text/html\n`, '<p style="a:b">Hi</p>\n\n<p>Bye</p>\n'],
  ["a quoted message", FIELDS, `See below\nFrom: kim@example.org\n${DATE}Message-ID: <a@b>\n\nHi\n`],
  ["a well-known field and no blank line", FIELDS, `Mains failed\n${DATE}Bye\n`],
  ["base64", `${FIELDS}Content-Transfer-Encoding: base64\n`, "SGVsbG8=\n\n"],
  ["a space for the blank line", `${FIELDS} \n`, "Hello there\n"],
  ["an mbox line", MBOX + FIELDS, "Hello there\n"],
  ["a byte-order mark", `\xef\xbb\xbf${FIELDS}`, "Hello there\n"],
  ["a space before the colon", "Subject : x\nFrom\t: a@x\n", "Hello there\n"],
  ["an indented first line", "", "   Backup report\n\nAll is well\n"],
  ["CR alone", "", `${FIELDS.replaceAll("\n", "\r")}\rHello\r\n`],
  ["too many stray lines", FIELDS, `${"a b\n".repeat(MAX_STRAY_LINES + 1)}X-A: b\n\nBye\n`],
  ["a field too far down", FIELDS, `${"a ".repeat(MAX_DOUBTFUL_BYTES)}\nX-A: b\n\nBye\n`],
  ["unknown fields before the blank line", `${FIELDS}Error: none\n\n`, "Hi\n"],
  ["very many unknown fields", `${"Colour: red\n".repeat(10_000)}\n`, "Hi\n"],
  ["a badly folded field", `${FIELDS}goes on\n${DATE}\n`, "Hi\n"],
  ["a broken line above Content-Type", `X-Report: a\n---- b\nc d\n${FIELDS}Content-Type: text/html\n\n`, "Hi\n"],
  ["a broken line, and text as well", `${FIELDS}goes on\nContent-Type: text/html\n`, "Hello there\n\nBye\n"],
  ["a broken last line above base64", `Content-Transfer-Encoding: base64\n${FIELDS}goes on\n\n`, "SGk=\n"],
  ["an unindented parameter", 'Content-Type: text/plain;\ncharset="utf-8"\n\n', "Hi\n"],
  ["an unindented address", "To: a@x,\nb@x\n\n", "Hi\n"],
  ["CR CR LF", `${FIELDS.replaceAll("\n", "\r\n")}\r\n`, "Hi: there\r\n\r\nBye\r\n"],
])("finds the body of a message with %s", (_, header, body) => {
  for (const trace of ["", TRACE]) {
    const bytes = mail(trace + header + body);
    const bodyStart = mail(trace + header).length;
    expect(findHeaderEnd(bytes).bodyStart).toBe(bodyStart);
    expect(parseMessage(bytes).root).toMatchObject({ bodyStart, lines: body.split("\n").length - 1 });
  }
});

it("joins a badly folded line to its field, and takes no field from the text", () => {
  const folded = mail(`${TRACE}\xef\xbb\xbfSubject: Your\nreminder\nFrom: Ada\n<a@x>\nContent-Type: text/html\n\nHi`);
  expect(parseMessage(folded)).toMatchObject({
    envelope: { subject: "Your reminder", from: [{ name: "Ada", local: "a" }] },
    root: { subtype: "html" },
  });
  expect(parseMessage(mail("Subject: A\nsome text\nSubject: B\nCc: c@x\n")).envelope).toEqual({ subject: "A" });
});

it("applies to parts, and to a multipart whose first boundary follows its header", () => {
  const bytes = mail(
    'Content-Type: multipart/mixed;\nboundary="a:b"\nThis is MIME.\n--a:b\nContent-Type: text/html\n<p>One\n' +
      "--a:b\nTwo words\n--a:b\nContent-Type: message/rfc822\n\nSubject: x\nThree\n--a:b--\n",
  );
  const parts = parseMessage(bytes).root.children?.map((part) => part.message?.root ?? part);
  expect(parts?.map((part) => bytes.toString("latin1", part.bodyStart, part.end))).toEqual([
    "<p>One",
    "Two words",
    "Three",
  ]);
});

it("gives the parser and the readers of fields the same header, from any chunks", async () => {
  const line = fc.constantFrom(
    ...[TRACE, MBOX, DATE, "\n", "\r\n", " more\n", "some text\n", "Error: x\n", "X-A: b\n", "--b\n", "name=a\n", "x"],
    ...["Subject: a\n", "Subject : b\n", "\xef\xbb\xbfSubject: c\n", "From: a@x,\n", "b@x\n", `${"y".repeat(300)}\n`],
    ...["Content-Type: multipart/mixed; boundary=b\n", "Content-Transfer-Encoding: base64\n"],
  );
  await fc.assert(
    fc.asyncProperty(fc.array(line, { maxLength: 12 }), fc.integer({ min: 1, max: 40 }), async (lines, size) => {
      const bytes = mail(lines.join(""));
      const end = findHeaderEnd(bytes);
      const { root, envelope } = parseInChunks(bytes, size);
      expect(await readHeaderEnd(chunkedContent(bytes, size))).toEqual(end);
      expect(root.bodyStart).toBe(end.bodyStart);
      const header = bytes.subarray(0, end.fieldsEnd);
      expect(envelope.subject).toBe(headerValues(header, "subject").at(-1));
      expect(envelope.from !== undefined).toBe(headerValues(header, "from").length > 0);
    }),
    { seed: 7103, numRuns: 2000 },
  );
});
