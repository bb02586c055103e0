import { randomUUID } from "node:crypto";
import { expect, test } from "vitest";
import { decodeParts } from "../../server/imap/binary.ts";
import { sectionContent } from "../../server/imap/fetch/section.ts";
import { NO_FILTERS, validFilters } from "../../server/inbound/rules/model.ts";
import { draftSchema } from "../../server/mail/compose/schemas.ts";
import { selectionSchema, validate } from "../../server/mail/schemas.ts";
import { parseAddresses } from "../../server/mime/addresses/parse.ts";
import { analyse } from "../../server/mime/analysis/analyse.ts";
import { bufferContent, readAll } from "../../server/mime/content.ts";
import { headerValues, leadingFields } from "../../server/mime/header/fields.ts";
import { parseMessage } from "../../server/mime/structure/parse.ts";
import { RenderBudget } from "../../server/render/budget.ts";
import { sanitizeStyleSheet } from "../../server/render/css/sanitize.ts";
import { renderMessage } from "../../server/render/render.ts";
import { file, html, message, multipart, onTheWire, part, plain } from "../../server/render/test-support/mail.ts";
import { OPTIONS, render, shownText } from "../../server/render/test-support/render.ts";
import { mail } from "../../server/store/test-support/mail.ts";

const MIB = 2 ** 20;
const numbered = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const lines = (octets, letter = "x") => `${letter.repeat(1022)}\r\n`.repeat(octets / 1024);

test("a field gives only so many addresses and parameters", () => {
  expect(parseAddresses("a@b,".repeat(6000))).toHaveLength(5000);
  const { root } = parseMessage(mail({ "Content-Type": `a/b${numbered(300, (n) => `; p${n}=x`).join("")}` }));
  expect(root.parameters).toHaveLength(256);
});

test("a boundary is matched by its first 250 bytes", () => {
  const start = "b".repeat(250);
  const body = `--${start}other\r\n\r\nOne\r\n--${start}own\r\n\r\nTwo\r\n`;
  const { root } = parseMessage(mail({ "Content-Type": `multipart/mixed; boundary=${start}own`, body }));
  expect(root.children).toHaveLength(2);
});

test("a list gets only the start of a subject and of a field's addresses", async () => {
  const To = numbered(300, (n) => `a${n}@example.org`).join(", ");
  const { summary } = await analyse(mail({ Subject: "s".repeat(2000), To }));
  expect([summary.subject.length, summary.sort.subject.length, summary.to.length]).toEqual([1000, 256, 200]);
});

test("an image that is embedded after a mebibyte counts as an attachment in lists", async () => {
  const picture = file("image/png", "a.png", Buffer.of(1), "Content-ID: <a>");
  const counted = async (before) => {
    const raw = message(multipart("mixed", html(`${before}<img src="cid:a">`), picture));
    return (await analyse(onTheWire(raw))).summary.attachments.length;
  };
  expect([await counted(""), await counted(lines(MIB))]).toEqual([0, 1]);
});

test("only the start of a stored header is looked through by name", () => {
  expect(leadingFields("a:\r\n".repeat(250_000))).toHaveLength(10_000);
  expect(leadingFields(`X: ${"x".repeat(1019)}\r\n`.repeat(2000))).toHaveLength(1023);
  expect(headerValues(`To: ${"a".repeat(1024)}\r\n`.repeat(100), "to")).toHaveLength(64);
});

test("of an enormous header no more than a mebibyte is held, and the rest streams", async () => {
  const filler = `X:${lines(2 * MIB, " ")}`;
  const bytes = Buffer.from(`Content-Transfer-Encoding: base64\r\nTo: a\r\n${filler}\r\nSGk=`);
  const { root } = parseMessage(bytes);
  const content = bufferContent(bytes);
  const section = { text: "HEADER.FIELDS.NOT", fields: ["Content-Transfer-Encoding"] };
  const chosen = await sectionContent(content, { start: 0, end: root.bodyStart }, section);
  for (const [pieces, expected] of [
    [() => chosen.read(), `To: a\r\n${filler}\r\n`],
    [() => decodeParts(content, root, 0), `Content-Transfer-Encoding: binary\r\nTo: a\r\n${filler}\r\nHi`],
  ]) {
    for await (const piece of pieces()) expect(piece.length).toBeLessThan(MIB + 100);
    expect(String(await readAll(pieces())) === expected).toBe(true);
  }
});

test.each([
  ["1 MiB of text", () => plain(`${lines(MIB)}The end`)],
  ["100 blocks", () => multipart("mixed", ...Array(100).fill(html("Hi")), html("The end"))],
  ["1,000 files", () => multipart("mixed", ...Array(1001).fill(file("application/pdf", "a.pdf", Buffer.of(1))))],
])("a message with more than %s is cut short", async (_, entity) => {
  const { blocks, attachments, truncated } = await render(message(entity()));
  expect([truncated, shownText(blocks).includes("The end"), attachments.length <= 1000]).toEqual([true, false, true]);
});

test("an email's HTML parts are read as far as 4 MiB together", async () => {
  const allowance = new RenderBudget();
  const content = bufferContent(Buffer.from(lines(3 * MIB)));
  const { root } = parseMessage(onTheWire(html("")));
  const read = async () => (await allowance.readText(content, { ...root, bodyStart: 0, end: content.size })).length;
  const [first, second, third] = [await read(), await read(), await read()];
  expect([second * 3, third, allowance.truncated]).toEqual([first, 0, true]);
});

test("a calendar of more than 1 MiB is offered only as a file", async () => {
  const event = "BEGIN:VEVENT\nUID:1\nDTSTART:20300101T100000Z\nSUMMARY:Tea\nEND:VEVENT\n";
  const shown = async (more) => {
    const calendar = part("text/calendar", `BEGIN:VCALENDAR\nVERSION:2.0\n${more}${event}END:VCALENDAR\n`);
    const rendered = await render(message(multipart("mixed", plain("Hi"), calendar)));
    return [JSON.stringify(rendered).includes('"Tea"'), rendered.attachments.length];
  };
  expect([(await shown(""))[0], await shown(`X-A:${lines(MIB, " ")}`)]).toEqual([true, [false, 1]]);
});

test("a wrapper of more than 96 MiB is offered only as a file, unread", async () => {
  const bytes = onTheWire(message(multipart("mixed", plain("Hi"), part("application/ms-tnef; name=winmail.dat", "x"))));
  const parsed = parseMessage(bytes);
  const container = parsed.root.children[1];
  container.end = container.bodyStart + 96 * MIB + 1;
  const read = (start, end) => (start < container.start ? bufferContent(bytes).read(start, end) : expect.unreachable());
  const shown = await renderMessage({ message: parsed, content: { size: container.end, read } }, OPTIONS);
  expect(shown).toMatchObject({ attachments: [{ name: "winmail.dat" }], notices: [{ kind: "too-large" }] });
});

test("a style sheet ends after 512 KiB", () => {
  const css = sanitizeStyleSheet(`p{color:red}/*${lines(MIB / 2)}*/p{color:blue}`, () => null);
  expect([css.includes("red"), css.includes("blue")]).toEqual([true, false]);
});

test("a selection and a draft are refused beyond their limits", () => {
  const picked = (count) => () => validate(selectionSchema, { kind: "messages", emailIds: Array(count).fill(1) });
  expect(picked(20_000)).not.toThrow();
  expect(picked(20_001)).toThrow("Select all instead");
  const problems = (draft) => draftSchema.safeParse({ key: randomUUID(), ...draft }).error.message;
  expect(problems({ body: "x".repeat(8_000_001) })).toContain("The text is too long");
  expect(problems({ files: Array(201).fill({}) })).toContain("at most 200 files");
});

test("rules from Settings are refused beyond their limits", () => {
  const saving = (rules, conditions, actions) => () => {
    const rule = {
      ...{ name: "A", enabled: true, match: "all", stop: false },
      conditions: Array(conditions).fill({ field: "size", comparison: "over", octets: 1 }),
      actions: Array(actions).fill({ kind: "flag" }),
    };
    validFilters({ ...NO_FILTERS, rules: Array(rules).fill(rule) });
  };
  expect(saving(200, 50, 16)).not.toThrow();
  expect(saving(201, 1, 1)).toThrow("200");
  expect(saving(1, 51, 1)).toThrow("50");
  expect(saving(1, 1, 17)).toThrow("16");
});
