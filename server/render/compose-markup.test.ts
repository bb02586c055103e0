import fc from "fast-check";
import { expect, test } from "vitest";
import { clean, joinQuote, splitQuote, toHtml, toText } from "./compose-markup.ts";

test("the plain part reads as the rich one does", () => {
  const html = [
    '<div>Hi <strong>Ada</strong>, see <a href="https://example.com/plan">the plan</a></div><div><br></div><div><br></div>',
    "<ul><li><div>Paint</div></li><li><div>Brushes</div><ol><li><div>Wide</div></li></ol></li></ul>",
    '<blockquote><div>Which?</div><div><br></div><div>Say.</div></blockquote><div>&nbsp; This: <img src="cid:a" alt="fence.png"></div>',
    '<div class="moz-signature"><div>--&nbsp;</div><div>Pat</div></div>',
  ];
  expect(toText(html.join("")).split("\n")).toEqual([
    "Hi Ada, see the plan <https://example.com/plan>",
    "",
    "",
    "- Paint",
    "- Brushes",
    "  1. Wide",
    "> Which?",
    ">",
    "> Say.",
    "  This: [fence.png]",
    "-- ",
    "Pat",
  ]);
});

test("plain text survives a visit to rich text", () => {
  const line = fc
    .tuple(fc.constantFrom("", "", "> ", "  "), fc.constantFrom("a", "<b> &amp;", "x  y", "é 山"))
    .map((parts) => parts.join(""));
  const property = fc.property(fc.array(fc.oneof(line, fc.constant("")), { maxLength: 8 }), (lines) => {
    const text = ["first", ...lines, "last"].join("\n");
    expect(toText(toHtml(text))).toBe(text);
  });
  fc.assert(property, { seed: 3 });
});

test("a quotation comes apart from the body again", () => {
  const quote = { html: "<table><tbody><tr><td>Sale</td></tr></tbody></table>", text: "Sale" };
  expect(splitQuote(`<div>${joinQuote("<div>Look</div>", quote, "html")}\n</div>`)).toMatchObject({
    body: "<div>Look</div>",
    quote: { html: quote.html },
  });
});

test("nothing that runs, and no address on this server, is sent", () => {
  const html = clean(
    '<div onclick="x()">a<script>x()</script><a href="javascript:x()">b</a><img src="/api/emails/1/files/2"></div>',
  );
  expect(html).not.toMatch(/x\(\)|\/api\//);
});
