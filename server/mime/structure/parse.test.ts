import { describe, expect, it } from "vitest";
import { MAX_DEPTH, MAX_FIELD_BYTES, MAX_PARTS } from "../limits.ts";
import { allParts, mail, multipart } from "../test-support/mail.ts";
import { parseMessage } from "./parse.ts";

const MIXED = "Content-Type: multipart/mixed; boundary=b\n\n";
const INNER = "Content-Type: multipart/alternative; boundary=i\n\n";

const rootOf = (source: string) => parseMessage(mail(source)).root;

function bodies(source: string) {
  const bytes = mail(source);
  return parseMessage(bytes).root.children?.map((part) =>
    bytes.toString("latin1", part.bodyStart, part.end).replaceAll("\r\n", "\n"),
  );
}

describe("structure", () => {
  it("gives a plain message the defaults", () => {
    expect(parseMessage(mail("Subject: Hi\n there\n\none\ntwo\n"))).toEqual({
      envelope: { subject: "Hi there" },
      root: {
        start: 0,
        bodyStart: 23,
        end: 33,
        lines: 2,
        type: "text",
        subtype: "plain",
        parameters: [],
        encoding: "7bit",
      },
    });
  });

  it("starts the body at the first line that is no field", () => {
    expect(rootOf("Subject: x\nhello\n")).toMatchObject({ bodyStart: 12, end: 19, lines: 1 });
  });

  it.each([
    ["preamble, padding and epilogue", "pre\n--b \n\na\n\n--b\n\nc\n--b--\n--b\npost", ["a\n", "c"]],
    ["no closing delimiter", "--b\n\na\n", ["a\n"]],
    ["a last delimiter without a line end", "--b\n\na\n--b", ["a"]],
    ["no parts", "just text\n", [""]],
    ["empty parts", "--b\n--b\n\n--b\nX-A: y\n--b--\n", ["", "", ""]],
    ["an unclosed inner multipart", `--b\n${INNER}--i\n\na\n--b\n\nc\n--b--\n`, ["--i\n\na", "c"]],
    ["two closing delimiters in a row", `--b\n${INNER}--i\n\na\n--i--\n--b--\n`, ["--i\n\na\n--i--\n"]],
    ["a reused boundary", `--b\n${MIXED}--b\n\na\n--b--\n--b\n\nc\n--b--\n`, ["--b\n\na\n--b--\n", "c"]],
  ])("splits a multipart with %s", (_, body, expected) => {
    expect(bodies(MIXED + body)).toEqual(expected);
  });

  it("prefers the longest boundary that starts a line", () => {
    expect(bodies(multipart("mixed", "ab", multipart("mixed", "a", "\nx"), "\ny"))).toEqual(["--a\n\nx\n--a--\n", "y"]);
  });

  it("defaults to attached messages in a digest", () => {
    const [first, second] =
      rootOf(multipart("digest", "b", "\nSubject: x\n\na", "Content-Type: bad\n\nq")).children ?? [];
    expect(first).toMatchObject({ subtype: "rfc822", lines: 2, message: { envelope: { subject: "x" } } });
    expect(second).toMatchObject({ type: "text", subtype: "plain" });
  });

  it("reads bare line feeds", () => {
    const bytes = Buffer.from(multipart("mixed", "b", "\none\ntwo"));
    const [part] = parseMessage(bytes).root.children ?? [];
    expect(bytes.toString("latin1", part?.bodyStart, part?.end)).toBe("one\ntwo");
  });
});

describe("fields", () => {
  it("keeps the first Content-Type, the last Subject and every To", () => {
    const { root, envelope } = parseMessage(
      mail("Content-Type : a/b\nContent-Type: c/d\nSubject: 1\nSUBJECT: 2\nTo: a@x\nTo: b@x\nCc:\n\n"),
    );
    expect(root.type).toBe("a");
    expect(envelope).toEqual({
      subject: "2",
      to: [
        { local: "a", domain: "x" },
        { local: "b", domain: "x" },
      ],
      cc: [],
    });
  });

  it.each([
    [
      'TEXT / HTML (c); A = b (d); e="f;\\""',
      "html",
      [
        ["a", "b"],
        ["e", 'f;"'],
      ],
    ],
    ["text/html charset=x", "html", [["charset", "x"]]],
    ["text/html;; junk; name=a b.txt ;", "html", [["name", "a b.txt"]]],
    ["multipart/mixed; boundary=--=_b", "mixed", [["boundary", "--=_b"]]],
    ["text; charset=x", "plain", [["charset", "x"]]],
  ])("reads Content-Type: %s", (value, subtype, parameters) => {
    expect(rootOf(`Content-Type: ${value}\n\n`)).toMatchObject({ subtype, parameters });
  });

  it.each([
    ["BASE64 (x)", "base64"],
    ['"base64";', "base64"],
    ["8 bit", "7bit"],
    ["x-rot13", "x-rot13"],
  ])("reads the encoding %s", (value, encoding) => {
    expect(rootOf(`MIME-Version: 1.0\nContent-Transfer-Encoding: ${value}\n\n`).encoding).toBe(encoding);
  });

  it("records the other Content-* fields", () => {
    const header =
      "Content-Type: a/b\nContent-ID: <i>\nContent-Language: en, de\nContent-Disposition: ; filename=f\n\n";
    expect(rootOf(header)).toMatchObject({
      id: "<i>",
      language: ["en", "de"],
      disposition: { type: "attachment", parameters: [["filename", "f"]] },
    });
  });
});

describe("limits", () => {
  it("makes nesting beyond the limit one opaque part", () => {
    const bytes = mail("Content-Type: message/rfc822\n\n".repeat(MAX_DEPTH * 2));
    const parts = allParts(parseMessage(bytes).root);
    expect(parts).toHaveLength(MAX_DEPTH);
    expect(parts.at(-1)).toMatchObject({ subtype: "octet-stream", end: bytes.length });
  });

  it("keeps the parts beyond the limit in a last opaque part of each open multipart", () => {
    const bytes = mail(
      multipart("mixed", "o", `${MIXED}${"--b\n\nx\n".repeat(MAX_PARTS)}--b\n\nlast\n--b--`, "\nouter"),
    );
    const parts = allParts(parseMessage(bytes).root);
    const opaque = parts.filter((part) => part.subtype === "octet-stream");
    expect(parts).toHaveLength(MAX_PARTS + 1);
    expect(opaque.map((part) => bytes.toString("latin1", part.end - 4, part.end))).toEqual(["last", "uter"]);
  });

  it("cuts a huge field and still reads the ones after it", () => {
    const { root, envelope } = parseMessage(mail(`Subject:${"x".repeat(MAX_FIELD_BYTES * 2)}\nContent-Type: a/b\n\n`));
    expect(envelope.subject).toHaveLength(MAX_FIELD_BYTES);
    expect(root.type).toBe("a");
  });

  it("bounds the tree of a message full of addresses", () => {
    const attached = `Content-Type: message/rfc822\n\nTo: ${"a,".repeat(4000)}\n\n`;
    const root = rootOf(multipart("mixed", "b", ...Array(60).fill(attached)));
    expect(root.children?.length).toBeLessThan(30);
    expect(root.children?.at(-1)?.subtype).toBe("octet-stream");
  });
});

it("keeps damage within one of several address fields", () => {
  const { to } = parseMessage(mail('To: Team: a@x\nTo: "Kim\nTo : b@x\n\n')).envelope;
  expect(to).toEqual([
    { group: "Team", members: [{ local: "a", domain: "x" }] },
    { name: "Kim", local: "", domain: "" },
    { local: "b", domain: "x" },
  ]);
});

it.each(["text/html, charset=big5", '"text/html"; charset=big5', '"text/html; charset=big5"'])(
  "forgives the punctuation of %s",
  (value) => {
    const { root } = parseMessage(mail(`Content-Type: ${value}\n\n`));
    expect(root).toMatchObject({ subtype: "html", parameters: [["charset", "big5"]] });
  },
);

it("ends an unquoted boundary at a stray quote", () => {
  const { root } = parseMessage(mail('Content-Type: multipart/mixed; boundary=a=b"\n\n--a=b\n\n1\n--a=b\n\n2\n'));
  expect(root.children).toHaveLength(2);
});
