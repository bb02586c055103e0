import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { analyse } from "../../mime/analysis/analyse.ts";
import { visibleText } from "../../mime/html/visible-text.ts";
import { quoteBody } from "../quotable.ts";
import { html, message, onTheWire, plain } from "../test-support/mail.ts";
import { OPTIONS, render, sanitize, shownText, sourceOf } from "../test-support/render.ts";

const outlook = readFileSync(new URL("../../../e2e/cases/senders/wingdings/wingdings.eml", import.meta.url), "utf8");
const shown = (markup) => message(html(markup));

test.each([
  ["Outlook's smiley, arrow and bullet", outlook, "Thanks a lot ☺ next → step ▪ First point"],
  ["a face", shown('Oh <font face="WINGDINGS, serif"><b>L</b> ü</font> L'), "Oh ☹ ✓ L"],
  ["a class", shown("<style><!-- span.s {font-family:'Wingdings 2'} --></style><span class=s>P</span>P"), "✓P"],
  ["the shorthand", shown(`<span style='font:7.0pt "Wingdings 3"'>u</span>`), "▶"],
  ["escaped quotes", shown('<span style="font-family:&quot;Webdings&quot;">a</span>'), "✔"],
  ["Greek", shown('5 <span style="font-family:Symbol">m</span>m <font face=Symbol>´ ·</font>'), "5 μm × •"],
  ["private-use characters", shown('<span style="font-family:Wingdings">&#xF04A;&#61656;</span>'), "☺➢"],
  ["Windows-1252 characters", shown('<span style="font-family:Wingdings">Ÿ Œ</span>'), "• ➊"],
  ["private-use characters with no font", shown("&#xF0B7; Paint &#xF04A;"), "• Paint ☺"],
  ["plain text", message(plain("\uf0b7 Paint \uf04a")), "• Paint ☺"],
  ["not another font inside", shown('<font face=Wingdings>J<span style="font-family:Arial">J</span></font>'), "☺J"],
  ["not a fallback", shown('<p style="font-family:Arial,Symbol">J</p><p style="font-family:Segoe UI Symbol">J'), "J J"],
  [
    "not a list's rule",
    shown("<style>@list l0:level1 {font-family:Symbol} @font-face{font-family:Wingdings}</style>J"),
    "J",
  ],
  ["not a sentence typed on in the font", shown("<font face=Wingdings>see you soon</font>"), "see you soon"],
])("symbols in the reader, the preview and a quotation: %s", async (_, raw, expected) => {
  const quote = await quoteBody(sourceOf(raw), OPTIONS);
  const texts = [
    shownText((await render(raw)).blocks),
    (await analyse(onTheWire(raw))).summary.preview,
    quote.text.replace(/\s+/g, " "),
    // A quotation is sanitised again when it is sent.
    visibleText(sanitize(quote.html).block.body),
  ];
  expect(texts).toEqual(texts.map(() => expected));
});
