import { expect, test } from "vitest";
import { html, message, plain } from "./test-support/mail.ts";
import { render, shownText } from "./test-support/render.ts";

const QUOTE = "> one\n> two\n> three";

test.each([
  ["a quote below the answer", `Yes.\n\nAda wrote:\n${QUOTE}`, "Yes.\n\nAda wrote:\n[quote]"],
  ["a signature", "Yes.\n-- \nKim\nChoir\n555", "Yes.\n[signature]"],
  ["Outlook's unmarked original", "Yes.\n-----Original Message-----\nFrom: Ada\n\nWell?", "Yes.\n[quote]"],
  ["not a quote that is being answered", `${QUOTE}\nYes.`, "one\ntwo\nthree\nYes."],
  ["not a quote that is all there is", `Ada wrote:\n${QUOTE}`, "Ada wrote:\none\ntwo\nthree"],
  ["not a forward", `See.\nBegin forwarded message:\n${QUOTE}`, "See.\nBegin forwarded message:\none\ntwo\nthree"],
])("text folds %s", async (_, text, shown) => {
  expect(shownText((await render(message(plain(text)))).blocks)).toBe(shown);
});

test.each([
  ["Gmail's quote", 'Yes.<div class="gmail_quote">Ada wrote:<blockquote>Well?</blockquote></div>', "Yes."],
  [
    "Thunderbird's quote",
    'Yes.<div class="moz-cite-prefix">Ada:</div><blockquote type="cite">Well?</blockquote>',
    "Yes.",
  ],
  ["Outlook's original", '<p>Yes.</p><div id="divRplyFwdMsg">From: Ada</div><p>Well?</p>', "Yes."],
  ["a signature", 'Yes.<div class="gmail_signature">Kim</div>', "Yes."],
  ["not a quote that is being answered", '<blockquote type="cite">Well?</blockquote>Yes.', "Well? Yes."],
  ["not a quotation", "He said<blockquote>No.</blockquote>", "He said No."],
  ["not a forward", 'See.<div class="gmail_quote">Forwarded message</div>', "See. Forwarded message"],
])("HTML folds %s", async (_, markup, shown) => {
  expect(shownText((await render(message(html(markup)))).blocks)).toBe(shown);
});

test("nothing folds for print", async () => {
  const { blocks } = await render(message(plain(`Yes.\n${QUOTE}`)), { fold: false });
  expect(shownText(blocks)).toBe("Yes.\none\ntwo\nthree");
});
