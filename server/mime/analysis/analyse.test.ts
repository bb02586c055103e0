import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { visibleText } from "../html/visible-text.ts";
import { PIECE_LENGTH, SUMMARY_LIMITS } from "../limits.ts";
import { layOut } from "../structure/layout.ts";
import { chunkedContent, collect, mail, multipart, textsOf } from "../test-support/mail.ts";
import { decodeText } from "../text/decode.ts";
import { unflowPart } from "../text/flowed.ts";
import { fold } from "../text/fold.ts";
import { MAX_SEARCH_LENGTH } from "../types.ts";
import { analyse } from "./analyse.ts";

interface Expected {
  subject: string;
  fromName: string;
  bodyContains: string[];
  bodyLacks: string[];
  attachments: string[];
  dateUtc?: string;
}

const readCase = (name: string) => readFileSync(new URL(`../../../e2e/cases/${name}`, import.meta.url));
const cases: Record<string, Expected> = JSON.parse(readCase("expected.json").toString());
const summaryOf = async (source: string) => (await analyse(mail(source))).summary;

it.each(Object.entries(cases))("reads %s", async (name, expected) => {
  const bytes = readCase(name);
  const { message, summary } = await analyse(bytes);
  const body = layOut(message.root)
    .body.map(({ part }) => {
      const text = decodeText(part, bytes.subarray(part.bodyStart, part.end));
      return part.subtype === "html" ? visibleText(text) : unflowPart(part, text);
    })
    .join("\n");
  expect(summary.subject).toBe(expected.subject);
  expect(summary.from[0]?.name).toBe(expected.fromName);
  for (const text of expected.bodyContains) expect(body).toContain(text);
  for (const text of expected.bodyLacks) expect(body).not.toContain(text);
  expect(summary.attachments).toEqual(expected.attachments);
  if (expected.dateUtc) expect(summary.sent?.time).toBe(Date.parse(expected.dateUtc));
});

describe("summary", () => {
  it("falls back on the first id of In-Reply-To", async () => {
    expect(await summaryOf("Message-ID: <m@x>\nReferences: junk\nIn-Reply-To: <a@x> <b@x>\n\n")).toMatchObject({
      messageId: "m@x",
      references: ["a@x"],
      inReplyTo: ["a@x", "b@x"],
    });
  });

  it("keeps the root and the nearest of too many references", async () => {
    const ids = Array.from({ length: 500 }, (_, index) => `${index}@x`);
    const { references } = await summaryOf(`References: <${ids.join(">\n <")}>\n\n`);
    expect(references).toEqual([ids[0], ...ids.slice(1 - SUMMARY_LIMITS.references)]);
  });

  it.each([
    ["\nOn Monday, Ada wrote:\n> Coming?\n\nYes.\n-- \nKim\n", "Yes."],
    ["\n> only\n", "> only"],
    ["Content-Type: text/html\n\n<style>p{}</style><p>Ye<b>s</b>&zwnj; .<blockquote>Coming?</blockquote>", "Yes ."],
    [
      "Content-Type: text/html\n\n<p>Yes,\nsoon.</p><div>On Monday,\nSam wrote:<br></div><blockquote><p>Coming?</blockquote>Bye",
      "Yes, soon. Bye",
    ],
    ["Content-Type: text/html\n\n<p>Thanks<div>-- <br>Pat</div>", "Thanks"],
    ["Content-Type: text/html\n\n<p>Sam wrote:</p><blockquote>Coming?</blockquote>", "Sam wrote: Coming?"],
    [`\n${"word ".repeat(100)}`, "word ".repeat(40).trim()],
  ])("previews %j", async (source, expected) => {
    expect((await summaryOf(source)).preview).toBe(expected);
  });
});

describe("search text", () => {
  it("covers every header and text part, decoded", async () => {
    const parts = multipart(
      "mixed",
      "b",
      "Content-Transfer-Encoding: quoted-printable\n\nB=E4ck=\nerei",
      "Content-Type: text/html\n\n<p>A&amp;<b>B</b>",
      "Content-Type: image/png\n\nhidden",
      "Content-Type: message/delivery-status\n\nStatus: 5.1.1",
      "Content-Type: message/rfc822\n\nSubject: Inner\n\nDeep",
    );
    const [header, partHeader, ...bodies] = await textsOf(mail(`Subject:=?utf-8?q?A=0Ab:?=\n\tC\n${parts}`));
    expect(header).toEqual({ kind: "header", text: '\nsubject: a b:\tc\ncontent-type: multipart/mixed; boundary="b"' });
    expect(partHeader).toEqual({ kind: "part-header", text: expect.stringContaining("\nsubject: inner") });
    expect(bodies).toEqual([
      { kind: "plain", text: fold("Bäckerei\nStatus: 5.1.1\nDeep") },
      { kind: "html", text: "<p>a&amp;<b>b</b>" },
      { kind: "visible", text: "a&b" },
      { kind: "visible", text: "inner" },
    ]);
  });

  it.each([
    ['"Vale, Kim" <k@x>, a@x', '"vale, kim" <k@x>, a@x'],
    ["<ada (c)@ (d) x.org>", "<ada (c)@ (d) x.org> <ada@x.org>"],
    ["<Hidden:;@x.org>", "<hidden>\n: <hidden:;@x.org>"],
  ])("has To: %s as the envelope does", async (value, expected) => {
    expect(await textsOf(mail(`To: ${value}\n\n`))).toEqual([{ kind: "header", text: `\nto: ${expected}` }]);
  });

  it("covers a multipart whose boundary never comes", async () => {
    const texts = await textsOf(mail("Content-Type: multipart/mixed; boundary=b\n\nStill here"));
    expect(texts).toContainEqual({ kind: "plain", text: "still here" });
  });

  it("comes in overlapping pieces for a long part, as often as asked", async () => {
    const text = Array.from({ length: 300_000 }, (_, index) => `ж${index}`).join(" ");
    const header = "Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: base64\n\n";
    const { summary, texts } = await analyse(
      chunkedContent(mail(header + Buffer.from(text).toString("base64")), 50_001),
    );
    const pieces = (await collect(texts)).filter(({ kind }) => kind === "plain").map((piece) => piece.text);
    expect(pieces).toHaveLength(3);
    expect(pieces.map((piece, index) => piece.slice(index && MAX_SEARCH_LENGTH)).join("") === text).toBe(true);
    expect(await collect(texts)).toHaveLength(4);
    expect(summary.preview).toMatch(/^ж0 ж1 /);
  });

  it("cuts a huge header between fields, and a huge field under its name", async () => {
    const source = `${`X-Pad: ${"p".repeat(90)}\n`.repeat(15_000)}X-Huge: ${"h".repeat(PIECE_LENGTH * 2)} needle\n\nbody`;
    const texts = await textsOf(mail(source));
    const pieces = texts.slice(0, -1).map(({ text }) => text);
    expect(pieces.every((piece) => piece.startsWith("\nx-") && piece.length < PIECE_LENGTH * 2)).toBe(true);
    expect(pieces.join("").match(/\nx-pad: p{90}(?=\n)/g)).toHaveLength(15_000);
    expect(/\nx-huge: h+ needle$/.test(pieces.at(-1) ?? "")).toBe(true);
    expect(texts.at(-1)).toEqual({ kind: "plain", text: "body" });
  });

  it("lets the event loop turn during a large message", async () => {
    let turned = false;
    setImmediate(() => {
      turned = true;
    });
    await analyse(Buffer.alloc(PIECE_LENGTH, "x"));
    expect(turned).toBe(true);
  });
});

it("skips a byte-order mark at the start of a message, and nowhere else", async () => {
  const bytes = mail("\xef\xbb\xbfFrom: a@x\n\xef\xbb\xbfFrom: b@x\n\n");
  expect((await analyse(bytes)).summary.from).toEqual([{ name: "", address: "a@x" }]);
  expect(await textsOf(bytes)).toEqual([{ kind: "header", text: "\nfrom: a@x\n\ufefffrom: b@x" }]);
});
