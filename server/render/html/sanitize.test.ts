import { TokenType, tokenize } from "@csstools/css-tokenizer";
import fc from "fast-check";
import { parse } from "parse5";
import { describe, expect, test } from "vitest";
import { requestsTo, SCRIPTS } from "../test-support/hostile.ts";
import { sanitize } from "../test-support/render.ts";
import { elementsOf, isElement, textOf } from "./tree.ts";

const REMOTE = "http://tracker.example";
const HOSTILE = [...SCRIPTS, ...requestsTo(REMOTE)];

// These patterns describe what browsers can do, and are deliberately independent of the sanitiser's own lists.
const ACTIVE_ELEMENT =
  /^(script|iframe|frame|frameset|object|embed|applet|form|input|button|select|textarea|link|meta|base|svg|math|video|audio|source|track|area|template|noscript|dialog)$/;
const ACTIVE_ATTRIBUTE = /^(on.*|srcset|srcdoc|action|formaction|ping|poster|data|is|download|usemap|.*:.*)$/;
const ACTIVE_FUNCTION = /^(-\w+-)?(image|image-set|cross-fade|src|element|paint|attr|expression)$/i;

function inspectCss(css, found) {
  const tokens = tokenize({ css }).filter(([type]) => type !== TokenType.Whitespace);
  for (const [index, [type, written, , , decoded]] of tokens.entries()) {
    if (type === TokenType.URL) found.loads.push(decoded.value);
    if (type === TokenType.Function && /^url$/i.test(decoded.value)) found.loads.push(tokens[index + 1]?.[4]?.value);
    if (type === TokenType.Function && ACTIVE_FUNCTION.test(decoded.value)) found.faults.push(written);
    if (type === TokenType.AtKeyword && !/^(media|supports|font-face)$/.test(decoded.value)) found.faults.push(written);
  }
}

/** Reads the result again as a browser with no other defence would, with scripting on. */
function inspect({ block }) {
  const document = parse(`<head><style>${block.styles}</style></head>${block.body}`, { scriptingEnabled: true });
  const found = { faults: [], loads: [] };
  for (const element of elementsOf(document.childNodes.find(isElement))) {
    if (ACTIVE_ELEMENT.test(element.tagName)) found.faults.push(element.tagName);
    if (element.tagName === "style") inspectCss(textOf(element), found);
    for (const { name, value } of element.attrs) {
      const isBadLink = name === "href" && !/^(#|(https?|ftp|mailto|tel):)/.test(value);
      if (ACTIVE_ATTRIBUTE.test(name) || isBadLink) found.faults.push(`${name}=${value}`);
      if (name === "src" || name === "background") found.loads.push(value);
      if (name === "style") inspectCss(value, found);
    }
  }
  return found;
}

function expectInert(markup) {
  for (const [allowRemote, allowed] of [
    [false, /^data:(image|font)\//i],
    [true, /^(data:(image|font)\/|https?:\/\/)/i],
  ]) {
    const { faults, loads } = inspect(sanitize(markup, { allowRemote, fold: true }));
    expect([...faults, ...loads.filter((url) => !allowed.test(url))]).toEqual([]);
  }
}

const soup = (pieces, maxLength) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: "max" }).map((picked) => picked.join(""));

describe("the sanitiser alone", () => {
  test.each(HOSTILE)("disarms %s", (markup) => {
    const raw = inspect({ block: { styles: "", body: markup } });
    expect(raw.faults.length + raw.loads.length > 0 || /<xmp|\\3c/.test(markup)).toBe(true);
    expectInert(markup);
  });

  test("disarms any tangle of markup", () => {
    const tags = "svg math mtext foreignObject style table td select form noscript template textarea title xmp a p pre"
      .split(" ")
      .flatMap((tag) => [`<${tag}>`, `</${tag}>`, `<${tag} title="`]);
    const scraps = ['"', "'", ">", "<", "<!--", "-->", "<![CDATA[", "]]>", "\0", "&lt;", '<div class="gmail_quote">'];
    fc.assert(fc.property(soup([...HOSTILE, ...tags, ...scraps], 14), expectInert), { seed: 4, numRuns: 500 });
  });

  test("disarms hostile markup that is cut and spliced", () => {
    const piece = fc.tuple(fc.constantFrom(...HOSTILE), fc.nat(40), fc.nat(120));
    const spliced = fc
      .array(piece, { maxLength: 6 })
      .map((pieces) => pieces.map(([markup, start, length]) => markup.slice(start, start + length)).join(""));
    fc.assert(fc.property(spliced, expectInert), { seed: 4, numRuns: 1000 });
  });

  test("disarms any tangle of CSS", () => {
    const pieces = [
      ..."url( url u r l \\75 \\ ( ) ) ' \" /**/ /* / * ; : { } [ ] , < \\3c /style> # @ - 1 1vh !".split(" "),
      ...[" ", "\n", "@import ", "@media ", "@font-face{src:", "p{", "background:", "--x:", "var(--x)", "image-set("],
      ...[`url(${REMOTE}/a)`, `(${REMOTE}/b)`, `"${REMOTE}/c"`, "rgb(", "src(", "<img src=x onerror=top.ran=1>"],
    ];
    const property = fc.property(soup(pieces, 12), (css) => {
      const quoted = css.replaceAll('"', "&quot;");
      expectInert(`<style>${css}</style><style>p{background:${css}}</style><p style="background:${quoted}">x`);
    });
    fc.assert(property, { seed: 4, numRuns: 1000 });
  });

  test.each(["/api/emails/1/raw", "photo.png", "?x", "file:///etc/passwd", "cid:missing"])("never loads %s", (url) => {
    const { loads } = inspect(sanitize(`<img src="${url}"><p style="background:url(${url})">`, { allowRemote: true }));
    expect(loads).toEqual([expect.stringMatching(/^data:image\/svg/)]);
  });

  test.each([
    ["nesting", "<div>".repeat(5000)],
    ["elements", "<br>".repeat(60_000)],
  ])("stops at too much %s, and says so", (_, markup) => {
    const { text, truncated } = sanitize(`Start${markup}`);
    expect([text.trim(), truncated]).toEqual(["Start", true]);
  });
});

describe("what is kept", () => {
  test("a newsletter's tables, classes, media queries and colours", () => {
    const table = '<table width="600" cellpadding="0" bgcolor="#fff" class="main"><tbody><tr><td align="center"';
    const { block } = sanitize(
      `<!doctype html><style>.main>td{color:#123!important}@media (max-width:600px){.main{width:100%}}</style>
      <body bgcolor="#eee">${table} style="font:12px/1.4 'Gill Sans',serif">Hello`,
    );
    expect(block.styles).toBe(".main>td{color:#123!important;}@media (max-width:600px){.main{width:100%;}}");
    expect(block.body).toContain(`bgcolor="#eee">${table} style="font:12px/1.4 &quot;Gill Sans&quot;,serif;">Hello`);
    expect(block.mode).toBe("no-quirks");
  });

  test("a background's colour when its picture is blocked", () => {
    const { block, hasRemote } = sanitize(`<p style="background:#036 url(${REMOTE}/a.png) top">x`);
    expect([block.body, hasRemote]).toEqual([expect.stringContaining("background:#036 none top;"), true]);
  });

  test("remote pictures and fonts once they are allowed, but never a remote style sheet", () => {
    const { loads } = inspect(sanitize(requestsTo(REMOTE).join(""), { allowRemote: true }));
    const kept = ["pixel.png", "font.woff", "background.png", "cell.png", "based.png"];
    expect(loads).toEqual(expect.arrayContaining(kept.map((name) => `${REMOTE}/${name}`)));
    expect(loads.join()).not.toContain(".css");
  });

  test("links, which open apart from the app", () => {
    expect(sanitize('<a href="https://example.com/a" target="_top">x</a>').block.body).toContain(
      '<a href="https://example.com/a" target="_blank" rel="noopener noreferrer">',
    );
  });

  test("the words inside forms and unknown elements", () => {
    expect(sanitize("<form><o:p>Dear <button>Pat</button></o:p></form>").text.trim()).toBe("Dear Pat");
  });
});
