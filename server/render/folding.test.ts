import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { analyse } from "../mime/analysis/analyse.ts";
import { html, message, onTheWire, part, plain } from "./test-support/mail.ts";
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

// In the messages below, the author's words have "OWN" or "own" in them, and what should fold has "OLD".

const LONG = Array.from({ length: 20 }, (_, n) => `> OLD line ${n}`).join("\n");
const OLD = "> OLD one\n> OLD two\n> OLD three";
const CITED = "> own one\n> own two\n> own three";
const WROTE = "On Fri, 18 Dec 2026 at 09:15, Pat <pat@example.org> wrote:";
const WROTE_HTML = WROTE.replace("<", "&lt;");
const FIELDS = ["From: Pat", "Sent: 18 December 2026 09:15", "To: Ada Lind", "Subject: Shed key"];
const ORIGINAL = `-----Original Message-----\n${FIELDS.join("\n")}\n`;
const line = (text) => `<p class=MsoNormal>${text}<o:p></o:p></p>`;
const OUTLOOK = `<div><div style="border:none;border-top:solid #E1E1E1 1.0pt">${line(FIELDS.join("<br>"))}</div></div>`;
const OUTLOOK_WEB = `<div id="appendonsend"></div><hr><div id="divRplyFwdMsg">${FIELDS.join("<br>")}</div>`;
const cite = (markup) => `<blockquote type="cite">${markup}</blockquote>`;
const gmailQuote = (markup) => `<blockquote class="gmail_quote">${markup}</blockquote>`;
const gmail = (markup) => `<div class="gmail_quote"><div class="gmail_attr">${WROTE_HTML}<br></div>${markup}</div>`;
const yahoo = (markup) =>
  `<div class="ydp1f2yahoo_quoted"><div><div>${WROTE_HTML}</div><div><br></div>${markup}</div></div>`;

async function expectOnlyOldFolded(entity, subject = "Re: Shed key") {
  const shown = shownText((await render(message(entity, { subject }))).blocks);
  expect(shown).not.toContain("OLD");
  expect(shown.match(/\bown\b/gi)?.length).toBe(entity.match(/\bown\b/gi)?.length);
}

describe("only what the reader has seen folds", () => {
  test.each([
    ["a top-posted reply", `OWN.\n\n${WROTE}\n${OLD}`],
    ["a wrapped attribution", `OWN.\n\nOn Fri, 18 Dec 2026 at 09:15, Pat <\npat@example.org> wrote:\n\n${OLD}`],
    ["a German attribution", `OWN.\n\nAm 18.12.26 um 09:15 schrieb Pat:\n${OLD}`],
    ["answers between quotes", `Answers inline, OWN.\n${WROTE}\n${CITED}\nOWN.\n> b\nOWN.\n${OLD}`],
    ["a bottom-posted reply", `${WROTE}\n${LONG}\n\nOWN.\n-- \nOLD Lind\nChoir\n555`],
    ["an answer below a signature and a quote", `Hi\n-- \nAda\n${WROTE}\n> a\n\nOWN words.`],
    ["a postscript", "OWN.\n-- \nAda Lind\nOLD Choir\n555 123\n\nP.S. OWN key"],
    ["a postscript with no gap", "OWN.\n-- \nAda Lind\nOLD Choir\n555 123\nPS: OWN key"],
    ["a paragraph after a signature", "OWN.\n-- \nAda Lind\nOLD Choir\n555\n\nOh, and bring your own key at 1800."],
    ["sentences after a separator", "OWN.\n-- \nBring your own paint.\nThe shop has its own.\nThanks"],
    ["a list after two dashes", "OWN list\n--\nown milk\neggs\nbread"],
    ["text after underscores", `OWN.\n${"_".repeat(32)}\nOWN two\nOWN three\nOWN four`],
    ["a citation", `The contract says:\n${CITED}`],
    ["a long citation", `The contract says:\n${LONG.replaceAll("OLD", "own")}\nOWN.\n${WROTE}\n${OLD}`],
    ["a shell transcript", `It fails.\n$ npm test\n${CITED}`],
    ["a Python transcript", "It fails.\n>>> own = 1\n>>> own + 1\n>>> print(own)"],
    ["escaped From lines", "Hi\n>From my own\n>From your own\n>From her own"],
    ["Outlook's original", `OWN.\n\n${ORIGINAL}\nOLD question?\nOLD more\n\n${WROTE}\n${OLD}`],
    ["announced answers in it", `See my comments below.\n\n${ORIGINAL}\nWho?\nOWN.`],
    ["answers announced in German", `Antworten siehe unten.\n\n${ORIGINAL}\nWer?\nOWN.`],
    ["answers with initials", `Thanks.\n\n${ORIGINAL}\nWho?\n[AL] OWN.`],
    ["answers with a name", `Thanks.\n\n${ORIGINAL}\nWho?\nAda: OWN.`],
    ["answers with arrows", `Thanks.\n\n${ORIGINAL}\nWho?\n--> OWN.`],
    ["answers between its marked lines", `Thanks.\n\n${ORIGINAL}\nHi\n${"a\n".repeat(12)}> Who?\nOWN.`],
    [
      "a forward with a quote and a signature",
      `See.\n---------- Forwarded message ---------\nHi\n-- \nOwn Lind\nChoir\n555\n${WROTE}\n${CITED}`,
    ],
    ["a forward below a signature", `See.\n-- \nAda\n\nBegin forwarded message:\n\n${CITED}`],
    ["a reply to a forward", `OWN.\n${WROTE}\n> OLD\n> ---------- Forwarded message ---------\n${OLD}`],
  ])("text: %s", (_, text) => expectOnlyOldFolded(plain(text)));

  test("text: lines that format=flowed marks as not quoted", () =>
    expectOnlyOldFolded(part("text/plain; format=flowed", "It fails.\n > own\n > own\n > own")));

  test.each([
    ["Gmail, top-posted", `<div>OWN.</div><br>${gmail(gmailQuote(`OLD${gmail(gmailQuote("OLD"))}`))}`],
    ["Gmail, an answer after the quote", `<div>Hi</div>${gmail(`${gmailQuote("Who?")}<div>OWN.</div>`)}`],
    ["Gmail, a bare answer and a last quote", `Hi${gmail(`${gmailQuote("Who?")}OWN.${gmailQuote("OLD")}`)}`],
    ["Gmail, an answer in a wrapper", `Hi${gmail(gmailQuote("Who?"))}<div class="gmail_quote">OWN.</div>`],
    [
      "Gmail, words in the attribution",
      `Hi<div class="gmail_quote"><div class="gmail_attr">OWN.<br>${WROTE_HTML}</div>${gmailQuote("OLD")}</div>`,
    ],
    [
      "Gmail, answers inside the quote",
      `My answers are in red.${gmail(gmailQuote('Who? <font color="red">OWN</font>'))}`,
    ],
    ["Gmail, a citation", `<div>The contract says:</div>${gmailQuote("own")}`],
    [
      "Gmail, an indent",
      `Hi${gmail(`${gmailQuote("Who?")}<blockquote style="margin:0 0 0 40px;border:none">OWN</blockquote>`)}`,
    ],
    ["Gmail, words in the signature", 'Hi<div class="gmail_signature">Bring your own key.<br>Ada</div>'],
    ["Gmail, a postscript in the signature", 'Hi<div class="gmail_signature">Ada<div>PS own key</div></div>'],
    [
      "Gmail, a signature with a disclaimer",
      'OWN<div class="gmail_signature">OLD Lind<br>Head of Sales<br>This is intended only for you.</div>',
    ],
    ["Apple Mail, top-posted", `OWN.<div><br>${cite(`<div>${WROTE_HTML}</div><div>OLD</div>`)}</div>`],
    ["Apple Mail, inline", `Hi<div>${cite(`${WROTE_HTML}<br>Who?`)}<div>OWN.</div>${cite("OLD")}</div>`],
    ["Apple Mail, a forward", `See.<div>${cite("<div>Begin forwarded message:</div>own")}</div>`],
    ["an iPhone's forward", `See.<div>Begin forwarded message:<br></div>${cite("From: Kim")}${cite("own")}`],
    [
      "Thunderbird, words in the attribution",
      `Hi<div class="moz-cite-prefix">OWN.<br><br>${WROTE_HTML}</div>${cite("OLD")}`,
    ],
    [
      "Thunderbird, an answer with its class",
      `Hi${cite("Who?")}<div class="moz-cite-prefix">OWN words.</div>${cite("OLD")}`,
    ],
    [
      "Thunderbird, a forward",
      `See.<div class="moz-forward-container">-------- Forwarded Message --------<br>Hi${cite("own")}</div>`,
    ],
    ["Yahoo, top-posted", `OWN.${yahoo(`<div><div id="ydp1f2yiv123">OLD${cite("OLD")}OLD</div></div>`)}`],
    ["Yahoo, above plain text", `OWN.${yahoo("<div>OLD<br>OLD</div>")}`],
    ["Yahoo, inline", `Hi${yahoo('<div id="ydp1f2yiv123">Who?</div><div>OWN.</div>')}`],
    [
      "Outlook, top-posted",
      `<div>${line("OWN.")}${OUTLOOK}${line("OLD?")}${line("OLD")}${line('<span style="color:navy">OLD</span>')}</div><p>Footer</p>`,
    ],
    ["Outlook on the web, top-posted", `<div>OWN.</div>${OUTLOOK_WEB}<div>OLD</div>`],
    ["Outlook, nothing above", `${OUTLOOK}${line("Who?")}${line("OWN.")}`],
    ["Outlook, announced answers", `${line("Responses below.")}${OUTLOOK}${line("Who?")}${line("OWN.")}`],
    [
      "Outlook, only formalities above",
      `Hi Pat,<br>Ada<div>Get Outlook for iOS</div>${OUTLOOK_WEB}<div>Who?</div><div>OWN.</div>`,
    ],
    ["Outlook, tagged answers", `${line("Thanks")}${OUTLOOK}${line("Who? <b><i>[Ada Lind] </i></b>OWN.")}`],
    ["Outlook, red answers", `Thanks${OUTLOOK_WEB}<div>Tell me.</div><div style="color: rgb(255, 0, 0)">OWN.</div>`],
    [
      "Outlook, answers in the author's ink",
      `${line('<span style="color:#1F497D">Thanks</span>')}${OUTLOOK}${line("Tell me.")}${line('<span style="color:#1F497D">OWN.</span>')}`,
    ],
    [
      "Outlook, an answer after the bar",
      `${line("Thanks")}<div style="border:none;border-left:solid blue 1.5pt">${OUTLOOK}${line("Who?")}</div>${line("OWN.")}`,
    ],
    ["Outlook, words after its marker", 'Thanks<div id="appendonsend"></div><div>OWN.</div>'],
    [
      "Outlook, a rule that is no header",
      `${line("Thanks")}<div style="border-top:solid #E1E1E1 1.0pt">Note: own</div>${line("OWN.")}`,
    ],
  ])("HTML: %s", (_, markup) => expectOnlyOldFolded(html(markup)));

  test.each([
    "FW: x",
    "Fwd: Re: x",
    "WG: x",
    "TR : x",
    "RV: x",
    "VS: x",
    "[dev] Fw: x",
    "[EXTERNAL] FW: x",
    "(External mail) FW: x",
    "[Fwd: x]",
    "x (fwd)",
    "转发：x",
    "Look at this",
  ])("a forward with the subject %j", async (subject) => {
    await expectOnlyOldFolded(plain(`FYI\n\n${ORIGINAL}\nown\nown`), subject);
    await expectOnlyOldFolded(html(`FYI${OUTLOOK_WEB}own`), subject);
  });

  test("a reply to a forward folds", () => expectOnlyOldFolded(html(`OWN${OUTLOOK_WEB}OLD`), "RE: FW: Shed key"));

  test("a citation ends a new message", () =>
    expectOnlyOldFolded(html(`I liked this passage in the book.${cite("own")}`), "Reading"));

  test("any mixture of answers, quotes and wrappers keeps the answers in sight", async () => {
    const { body } = fc.letrec((tie) => ({
      body: fc.array(tie("piece"), { maxLength: 4 }).map((pieces) => pieces.join("")),
      piece: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom("My own words. ", "<div>My own words.</div>", "<br>", cite("Who?"), gmailQuote("Who?")),
        fc
          .tuple(
            fc.constantFrom("", "gmail_quote", "gmail_attr", "gmail_signature", "moz-cite-prefix", "moz-signature"),
            tie("body"),
          )
          .map(([name, inner]) => `<div class="${name}">${inner}</div>`),
      ),
    }));
    await fc.assert(
      fc.asyncProperty(body, (markup) => expectOnlyOldFolded(html(markup))),
      { seed: 15, numRuns: 100 },
    );
  });
});

test("Gmail's inline answers are shown and previewed", async () => {
  const raw = readFileSync(new URL("../../e2e/cases/senders/inline-answers/message.eml", import.meta.url), "utf8");
  expect(shownText((await render(raw)).blocks)).toMatch(/I do, on Tuesday\..*For two tins\./);
  expect((await analyse(onTheWire(raw))).summary.preview).toBe("Answers inline. I do, on Tuesday. For two tins.");
});

test("an iPhone's two quotes make one fold", async () => {
  const markup = `Yes.<div><br>${cite(WROTE_HTML)}</div>${cite("Well?")}`;
  expect((await render(message(html(markup)))).blocks[0].body.match(/<details/g)).toHaveLength(1);
});

test.each([
  [plain(">From here it is far.\n>5 miles"), ">From here it is far. >5 miles"],
  [plain("Hi\n--\nThe shop is shut today."), "Hi The shop is shut today."],
  [plain("Yes.\n-- \nAda\n\nP.S. Bring keys."), "Yes. P.S. Bring keys."],
  [plain("On Fri, 18 Dec 2026, Pat <\npat@example.org> wrote:\n> Who?\n\nI do."), "I do."],
  [plain(`${ORIGINAL}\n> Who?\nI do.`), "I do."],
  [html(`${line("Yes.")}${OUTLOOK}${line("Who?")}`), "Yes."],
  [html('Plan<blockquote style="margin:0 0 0 40px;border:none">Paint</blockquote>'), "Plan Paint"],
  [plain(`FYI\n---------- Forwarded message ---------\n${FIELDS.join("\n")}\n\nShut today.`), "FYI Shut today."],
  [html("<p>It says:</p><blockquote>No dogs</blockquote>"), "It says: No dogs"],
])("the preview of %j has the author's words", async (entity, expected) => {
  expect((await analyse(onTheWire(message(entity)))).summary.preview).toBe(expected);
});
