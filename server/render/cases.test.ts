import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fileResponse } from "../webmail/reader/download.ts";
import { findFile } from "./files.ts";
import { headingOf } from "./heading.ts";
import { readQuotable } from "./in-worker.ts";
import { download, names, OPTIONS, render, shownText, sourceOf } from "./test-support/render.ts";

const read = (name) => readFileSync(new URL(`../../e2e/cases/${name}`, import.meta.url));

test.each(Object.entries(JSON.parse(read("expected.json"))))("%s", async (name, expected) => {
  const heading = headingOf(sourceOf(read(name)).message.envelope);
  expect([heading.subject, heading.from[0].name]).toEqual([expected.subject, expected.fromName]);
  if (expected.dateUtc) expect(heading.sentAt).toBe(Date.parse(expected.dateUtc));
  const { blocks, attachments, warnings } = await render(read(name));
  for (const text of expected.bodyContains) expect(shownText(blocks)).toContain(text);
  for (const text of expected.bodyLacks) expect(shownText(blocks)).not.toContain(text);
  expect(names(attachments)).toEqual(expected.attachments);
  expect(JSON.stringify(blocks).split('src=\\"/files/').length - 1).toBe(expected.inlineImages ?? 0);
  expect(warnings).toEqual([]);
});

test("a name in RFC 2231 segments is the download's name", async () => {
  const file = await findFile(sourceOf(read("24-rfc2231-filename.eml")), "2");
  expect(decodeURIComponent(fileResponse(file, false).headers.get("content-disposition"))).toContain(
    "filename*=UTF-8''Übersicht März € final.pdf",
  );
});

test("a reply quotes the text on both sides of an attachment", async () => {
  const quotable = await readQuotable(1, sourceOf(read("26-apple-text-around-attachment.eml")), OPTIONS);
  expect(quotable.text).toBe("Here is the plan.\n\nThe door moves to the left.");
  expect(quotable.html).toMatch(/Here is the plan\..*The door moves to the left\./s);
  expect(names(quotable.attachments)).toEqual(["plan.pdf"]);
});

test("an invitation sent as an alternative has a card and a file", async () => {
  const raw = read("28-calendar-as-alternative.eml");
  const { blocks, attachments } = await render(raw);
  expect(blocks[0]).toMatchObject({ purpose: "invitation", when: { start: Date.parse("2025-03-11T14:00Z") } });
  expect(String(await download(raw, attachments[0].path))).toContain("DTSTART:20250311T140000Z");
});

test("the files in winmail.dat come out whole", async () => {
  const raw = read("29-tnef-winmail.eml");
  const files = await Promise.all((await render(raw)).attachments.map(({ path }) => download(raw, path)));
  expect(files.map(String)).toEqual(["day,name\r\nMon,Ada\r\n", "Lock the gate.\r\n"]);
});

test("flowed text keeps its link whole, its quote on one line and its signature apart", async () => {
  const { sections } = (await render(read("30-flowed-delsp.eml"))).blocks[0];
  const href = "https://example.org/walks/riverside?day=sunday";
  expect(sections.flatMap((section) => section.spans ?? [])).toContainEqual({ text: href, href });
  expect(shownText(sections.filter(({ kind }) => kind === "quote"))).toBe("Is the footbridge open?");
  expect(shownText(sections)).toMatch(/^From the gate.*^--\nAda/ms);
});
