import { contrast, parseColor } from "../../components/message/frame/colors.ts";
import { html, message } from "../../server/render/test-support/mail.ts";
import { drawn } from "../test-support/accessibility.ts";
import { expect, PHONE, test } from "./test-support/reader.ts";

const WORDS = "The beans are up, and the peas will follow within the week if the weather holds. ".repeat(3);
const newsletter = (cells, head = "") =>
  `${head}<body bgcolor="#eeeeee"><table width="800" bgcolor="#ffffff"><tr>${cells}</tr></table><p>The end</p>`;

/** How far the last line is from the frame's bottom edge, and how far anything sticks out at the side. */
function margins(frame) {
  return frame.evaluate(({ contentDocument: content, clientWidth, clientHeight }) => {
    const boxes = [...content.querySelectorAll("body *")].map((element) => element.getBoundingClientRect());
    const below = clientHeight - Math.max(...boxes.map((box) => box.bottom));
    const beside = Math.max(...boxes.map((box) => Math.max(box.right - clientWidth, -box.left)));
    return { fitsHeight: (below >= -1 && below < 32) || below, fitsWidth: beside <= 1 || beside };
  });
}

const FITS = { fitsHeight: true, fitsWidth: true };

/** The contrast of some text with the first background behind it, inside the frame or out. */
async function contrastOf(text) {
  const colors = await text.evaluate((element) => {
    let behind = element;
    while (getComputedStyle(behind).backgroundColor === "rgba(0, 0, 0, 0)") {
      behind = behind.parentElement ?? behind.ownerDocument.defaultView.frameElement;
    }
    return [getComputedStyle(element).color, getComputedStyle(behind).backgroundColor];
  });
  return contrast(...colors.map(parseColor));
}

const SHAPES = {
  "a long letter": `<!doctype html>${`<p>${WORDS}</p>`.repeat(30)}`,
  "one line": "<p>Yes.</p>",
  "a page as tall as the window": '<style>html,body{height:100%}</style><div style="min-height:100vh">Tall</div>',
  "a wide newsletter": newsletter(`<td>${WORDS}</td>`),
  "a wide newsletter in columns": newsletter(`<td width="400">${WORDS}</td><td width="400">${WORDS}</td>`),
  "a wide right-to-left newsletter": `<html dir="rtl">${newsletter(`<td>${WORDS}</td><td>${WORDS}</td>`)}`,
};

test("mail fills its frame on a desktop and on a phone", async ({ page, read }) => {
  const desktop = page.viewportSize();
  for (const [kind, markup] of Object.entries(SHAPES)) {
    const { frame } = await read(message(html(markup)));
    for (const viewport of [PHONE, desktop]) {
      await page.setViewportSize(viewport);
      await drawn(page);
      await expect.poll(() => margins(frame), `${kind} at ${viewport.width}`).toEqual(FITS);
      expect((await frame.boundingBox()).width).toBeLessThan(viewport.width);
    }
  }
});

test("on a phone one column wraps at full size, and text beside a picture keeps its share", async ({ page, read }) => {
  await page.setViewportSize(PHONE);
  const { content } = await read(message(html(newsletter(`<td>${WORDS}</td>`))));
  const widths = () =>
    content
      .getByText("The beans")
      .evaluate((cell) => [cell.offsetWidth, Math.round(cell.getBoundingClientRect().width)]);
  const [laidOut, onScreen] = await widths();
  expect(onScreen).toBe(laidOut);

  await read(message(html(newsletter(`<td>${WORDS}</td><td width="200"><img width="200" height="40"></td>`))));
  expect((await widths())[1]).toBeGreaterThan(PHONE.width / 2);
});

const COLORINGS = {
  "a letter in black and navy": '<p style="color:#000;background:#fff">One</p><font color="navy">Two</font>',
  "a newsletter that sets only backgrounds": newsletter("<td>One</td><td><a href='http://x.example'>Two</a></td>"),
  "a newsletter with half a dark version": newsletter(
    '<td style="color:#222">One</td><td>Two</td>',
    "<style>@media (prefers-color-scheme:dark){table{background:#111}}</style>",
  ),
};

test("mail can be read in light and in dark", async ({ page, read }) => {
  for (const [kind, markup] of Object.entries(COLORINGS)) {
    const { content } = await read(message(html(markup)));
    for (const colorScheme of ["dark", "light"]) {
      await page.emulateMedia({ colorScheme });
      await drawn(page);
      for (const text of ["One", "Two"]) {
        await expect.poll(() => contrastOf(content.getByText(text)), `${kind} in ${colorScheme}`).toBeGreaterThan(4.5);
      }
    }
  }
});
