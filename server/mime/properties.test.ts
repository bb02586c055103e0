import { isUtf8 } from "node:buffer";
import fc from "fast-check";
import { expect, it } from "vitest";
import { analyse } from "./analysis/analyse.ts";
import { streamSearchTexts, unwrappedSearchTexts } from "./analysis/search-text.ts";
import { decodeTransfer, decodeTransferStream } from "./encoding/transfer-encoding.ts";
import { VisibleText, visibleText } from "./html/visible-text.ts";
import { parseMessage } from "./structure/parse.ts";
import {
  allParts,
  chunkedContent,
  chunks,
  collect,
  innerParts,
  mail,
  multipart,
  parseInChunks,
} from "./test-support/mail.ts";
import { fold } from "./text/fold.ts";
import type { Part } from "./types.ts";
import { unwrap } from "./unwrap/unwrap.ts";

const RUNS = { seed: 2045, numRuns: 500 };
const chunkSize = fc.integer({ min: 1, max: 70 });

const soup = (...pieces: (string | fc.Arbitrary<string>)[]) =>
  fc
    .array(fc.oneof(...pieces.map((piece) => (typeof piece === "string" ? fc.constant(piece) : piece))), {
      maxLength: 60,
      size: "max",
    })
    .map((found) => found.join(""));

const octets = fc.uint8Array({ maxLength: 8 }).map((bytes) => Buffer.from(bytes).toString("latin1"));
const lineEnd = fc.constantFrom("\r\n", "\r\n", "\n", "\r");
const syntax = fc.constantFrom(..."\"()<>@,;:\\[]. =*'%\0", "=?utf-16?b?", "=?utf-7?q?+2AA", "?=", "&#xd800;");
const field = fc.constantFrom("To:", "From:", "Subject:", "Date:", "References:", "Content-Disposition: a;filename*=");
const structure = fc.constantFrom(
  "Content-Type: multipart/mixed; boundary=a\r\n\r\n--a\r\n",
  "Content-Type: multipart/digest; boundary=ab\r\n\r\n",
  "Content-Type: multipart/alternative; boundary=b\n\n--b\n",
  "Content-Type: message/rfc822\r\n",
  "Content-Type: text/html; charset=utf-16\r\n",
  "Content-Transfer-Encoding: base64\r\n",
);
const delimiter = fc.constantFrom(
  "--a\r\n",
  "\r\n--a\r\n",
  "\r\n--ab\r\n",
  "\n--b\n",
  "\r\n--a--\r\n",
  "\n--b--",
  "--ab--\r\n",
);
const brokenMail = soup(octets, lineEnd, lineEnd, syntax, field, structure, structure, delimiter, "x".repeat(300)).map(
  (text) => Buffer.from(text, "latin1"),
);

it("keeps offsets nested and in order, and counts lines, for any input", () => {
  fc.assert(
    fc.property(brokenMail, (bytes) => {
      const { root } = parseMessage(bytes);
      expect([root.start, root.end]).toEqual([0, bytes.length]);
      for (const part of allParts(root)) {
        const inner = innerParts(part).flatMap(({ start, end }) => [start, end]);
        const offsets = [part.start, part.bodyStart, ...inner, part.end];
        expect(offsets).toEqual(offsets.toSorted((a, b) => a - b));
        expect(part.lines).toBe(bytes.toString("latin1", part.bodyStart, part.end).split("\n").length - 1);
        if (part.type === "multipart") expect(inner).not.toEqual([]);
      }
    }),
    RUNS,
  );
});

it("builds the same tree from any chunks", () => {
  fc.assert(
    fc.property(brokenMail, chunkSize, (bytes, size) => {
      expect(parseInChunks(bytes, size)).toEqual(parseMessage(bytes));
    }),
    RUNS,
  );
});

it("derives only storable text from any input, whole or streamed", async () => {
  await fc.assert(
    fc.asyncProperty(brokenMail, chunkSize, async (bytes, size) => {
      const { message, summary, texts } = await analyse(bytes);
      const streamed = await collect(streamSearchTexts(message.root, chunkedContent(bytes, size)));
      JSON.stringify([message, summary, texts, streamed], (_, value) => {
        if (typeof value === "string") expect(value).not.toMatch(/[\0\p{Surrogate}]/u);
        return value;
      });
      // Only text that is UTF-8 in part reads otherwise in a stream: see charset.test.ts.
      const isPartlyUtf8 = !isUtf8(bytes) && /[\xc2-\xf4][\x80-\xbf]/.test(bytes.toString("latin1"));
      if (isPartlyUtf8) return;
      const unwrapped = await unwrap({ message, content: chunkedContent(bytes, size) });
      expect([...streamed, ...(await unwrappedSearchTexts(message.root, unwrapped))]).toEqual(texts);
    }),
    RUNS,
  );
});

type Tree = string | { attached: Tree } | Tree[];

it("finds again the tree that a message was written from", () => {
  const { tree } = fc.letrec<{ tree: Tree }>((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      soup("text", "\n", "--", " ", "\xe9"),
      fc.record({ attached: tie("tree") }, { noNullPrototype: true }),
      fc.array(tie("tree"), { minLength: 1, maxLength: 3 }),
    ),
  }));
  const write = (node: Tree, depth: number): string => {
    if (typeof node === "string") return `X-Leaf: yes\n\n${node}`;
    if (!Array.isArray(node)) return `Content-Type: message/rfc822\n\n${write(node.attached, depth)}`;
    return multipart("mixed", `=_${depth}`, ...node.map((child) => write(child, depth + 1)));
  };
  fc.assert(
    fc.property(tree, (written) => {
      const bytes = mail(write(written, 0));
      const read = (part: Part): Tree => {
        if (part.message) return { attached: read(part.message.root) };
        return part.children?.map(read) ?? bytes.toString("latin1", part.bodyStart, part.end).replaceAll("\r\n", "\n");
      };
      expect(read(parseMessage(bytes).root)).toEqual(written);
    }),
    RUNS,
  );
});

it("undoes transfer encodings alike from any chunks", async () => {
  const encoded = soup(octets, lineEnd, "=", "=4", "1", " ", "QUJD", "\nbegin 644 a\n", "\nend\n");
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom("base64", "quoted-printable", "uuencode"),
      encoded,
      chunkSize,
      async (name, text, size) => {
        const bytes = Buffer.from(text, "latin1");
        expect(Buffer.concat(await collect(decodeTransferStream(name, chunks(bytes, size))))).toEqual(
          decodeTransfer(name, bytes),
        );
      },
    ),
    RUNS,
  );
});

it("sees the same text in HTML from any chunks", () => {
  const html = soup(
    "<",
    ">",
    "<p ",
    "</b>",
    "a=",
    '"',
    "<!--",
    "-->",
    "<style>",
    "</style",
    "&amp;",
    "&",
    "eacute;",
    " ",
    "word",
    "😀",
  );
  fc.assert(
    fc.property(html, chunkSize, (source, size) => {
      const reader = new VisibleText();
      let text = "";
      for (let at = 0; at < source.length; at += size) text += reader.write(source.slice(at, at + size));
      expect((text + reader.end()).trimEnd()).toBe(visibleText(source));
    }),
    RUNS,
  );
});

it("folds a substring to a substring, and folds once and for all", () => {
  const text = soup(fc.string({ unit: "grapheme", maxLength: 2 }), "Σ", "ς", "ẞ", "İ", "ﬁ", " ");
  fc.assert(
    fc.property(text, text, text, (before, middle, after) => {
      expect(fold(before + middle + after)).toContain(fold(middle));
      expect(fold(fold(middle))).toBe(fold(middle));
    }),
    RUNS,
  );
});
