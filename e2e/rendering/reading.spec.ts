import { readFileSync } from "node:fs";
import { file, html, message, multipart, onTheWire, PNG, part, plain } from "../../server/render/test-support/mail.ts";
import { expectAccessible } from "../test-support/accessibility.ts";
import { expect, PHONE, test } from "./test-support/reader.ts";

const sample = (name) => readFileSync(new URL(`../cases/${name}`, import.meta.url));

async function downloaded(page, start) {
  const [download] = await Promise.all([page.waitForEvent("download"), start()]);
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

async function opened(page, start) {
  const [tab] = await Promise.all([page.context().waitForEvent("page"), start()]);
  return tab;
}

test("text around an attachment, an embedded picture and an invitation", async ({ page, read }) => {
  const { card, content } = await read(sample("26-apple-text-around-attachment.eml"));
  await expect(content.getByText("Here is the plan.")).toBeVisible();
  await expect(card.locator("iframe").last().contentFrame().getByText("The door moves to the left.")).toBeVisible();

  await read(sample("31-cid-image-in-mixed.eml"));
  await expect(content.locator("img")).toHaveJSProperty("naturalWidth", 16);
  await expect(card.getByRole("list", { name: "Attachments" })).toHaveCount(0);

  await read(sample("28-calendar-as-alternative.eml"));
  await expect(card.getByRole("group", { name: "Invitation" })).toContainText(/11 March 2025.*14:00/);
  await expectAccessible(page, "a message", "article");
});

for (const [size, viewport, press] of [
  ["by mouse on a desktop", { width: 1440, height: 900 }, (target) => target.click()],
  ["by keyboard on a phone", PHONE, (target) => target.press("Enter")],
]) {
  test.describe(size, () => {
    test.use({ viewport });

    test("attachments download under their names, and preview", async ({ page, read }) => {
      const { card } = await read(sample("24-rfc2231-filename.eml"));
      const name = "Übersicht März € final.pdf";
      const pdf = await downloaded(page, () => press(card.getByRole("link", { name: `Download ${name}` })));
      expect([pdf.name, pdf.bytes.toString("latin1", 0, 4)]).toEqual([name, "%PDF"]);
      await press(card.getByRole("button", { name: `Preview ${name}` }));
      const dialog = page.getByRole("dialog");
      if (await page.evaluate(() => navigator.pdfViewerEnabled)) {
        const headers = (await page.request.get(await dialog.getByTitle(name).getAttribute("src"))).headers();
        expect(`${headers["content-type"]} ${headers["content-disposition"]}`).toMatch(/^application\/pdf inline/);
      } else {
        await expect(dialog).toContainText("Download it to open it.");
      }
      await press(dialog.getByRole("button", { name: "Close" }));
      await expect(card.getByRole("button", { name: `Preview ${name}` })).toBeFocused();

      await read(
        message(multipart("mixed", plain("Hi"), file("image/png", "dot.png", PNG, "Content-Disposition: attachment"))),
      );
      await press(card.getByRole("button", { name: "Preview dot.png" }));
      await expect(dialog.getByRole("img", { name: "dot.png" })).toHaveJSProperty("naturalWidth", 1);
      await expectAccessible(page, "a dialog", "[role=dialog]");
      await page.keyboard.press("Escape");
      await expect(dialog).toHaveCount(0);
      await expect(card).toBeVisible();
    });

    test("the text version is remembered for the sender, and quotes fold in both", async ({ read }) => {
      const versions = multipart(
        "alternative",
        plain("Plain yes.\n-- \nKim\nThe choir\n555\n> Is it\n> on\n> Monday?"),
        html('<p>Rich yes.</p><blockquote type="cite">Is it on Monday?</blockquote>'),
      );
      const raw = message(versions, { from: `kim${viewport.width}@example.com` });
      const { card, frame, content } = await read(raw);
      await expect(content.getByText("Monday?")).toBeHidden();
      const { height } = await frame.boundingBox();
      await press(content.getByText("Quoted text"));
      await expect(content.getByText("Monday?")).toBeInViewport({ ratio: 1 });
      expect((await frame.boundingBox()).height).toBeGreaterThan(height);

      await press(card.getByRole("button", { name: "Show plain text" }));
      await expect(card.getByText("Plain yes.")).toBeVisible();
      await read(raw);
      for (const [label, text] of Object.entries({ Signature: "The choir", "Quoted text": "Monday?" })) {
        await expect(card.getByText(text)).toBeHidden();
        await press(card.getByText(label));
        await expect(card.getByText(text)).toBeVisible();
      }
      await press(card.getByRole("button", { name: "Show HTML" }));
      await expect(content.getByText("Rich yes.")).toBeVisible();
    });

    test("source, .eml and print", async ({ page, context, read }) => {
      await context.addInitScript(() => {
        window.print = () => (window.printed = document.querySelector("iframe").contentDocument.body.textContent);
      });
      const raw = message(html('<p>Yes.</p><blockquote type="cite">Well?</blockquote>'), { subject: "Rota: 1/2" });
      const { card } = await read(raw);
      async function choose(name) {
        await press(card.getByRole("button", { name: "Message options" }));
        await press(page.getByRole("menuitem", { name }));
      }

      const eml = await downloaded(page, () => choose("Download .eml"));
      expect(eml.name).toMatch(/^Rota.*2\.eml$/);
      expect(eml.bytes.subarray(-onTheWire(raw).length)).toEqual(onTheWire(raw));

      const source = await opened(page, () => choose("View source"));
      await expect(source.locator("pre")).toContainText(raw);
      await expectAccessible(source, "the source", "main");
      await source.close();

      const print = await opened(page, () => choose("Print"));
      await expect(print.getByRole("heading")).toHaveText("Rota: 1/2");
      await expect.poll(() => print.evaluate(() => window.printed)).toBe("Yes.Well?\n");
      await expectAccessible(print, "the print view", "main");
    });
  });
}

test("warnings, a delivery report and an attached message", async ({ page, read }) => {
  const status = part(
    "message/delivery-status",
    "Final-Recipient: rfc822; kim@example.net\nAction: failed\nStatus: 5.1.1",
  );
  const body = html(
    'Dear p\u0430ypal user, <a href="https://evil.example.net/">www.bank.com</a><img src="http://x.example/a">',
  );
  const attached = part("message/rfc822", message(plain("The first try"), { subject: "Lost" }));
  const { card, content } = await read(message(multipart("mixed", body, status, attached)));
  await expect(card.getByRole("list", { name: "Warnings" }).getByRole("listitem")).toHaveText([
    /mixes Latin and Cyrillic letters in p\u0430ypal/,
    "A link that reads www.bank.com goes to evil.example.net.",
  ]);
  await expect(content.getByRole("link")).toHaveAttribute("title", "This link goes to evil.example.net");
  await expect(card.getByRole("list", { name: "Delivery report" })).toContainText("Not delivered to kim@example.net");
  await expect(card.getByRole("group", { name: "Attached message: Lost" })).toContainText("The first try");
  await expectAccessible(page, "a message", "article");
});

test("inside HTML, search terms are marked, links open a tab and shortcuts work", async ({ page, owner, tracker }) => {
  const markup = `<a href="${tracker.origin}/link">More</a><blockquote type="cite">A <b>Foot</b>bridge</blockquote>`;
  const id = await owner.receive(message(html(markup)));
  await page.goto(`/mail/search/${id}?q=footbridge`);
  const content = page.getByTitle("Message content").contentFrame();
  await expect(content.locator("mark")).toHaveText(["Foot", "bridge"]);
  const tab = await opened(page, () => content.getByRole("link").click());
  await tab.waitForURL(`${tracker.origin}/link`);
  expect(await tab.evaluate(() => [window.opener, document.referrer])).toEqual([null, ""]);
  await tab.close();
  await content.getByText("bridge").click();
  await page.keyboard.press("u");
  await expect(page).toHaveURL("/mail/search?q=footbridge");
});

test("a body that fails to load can be tried again", async ({ page, read }) => {
  await page.route("**/api/emails/*/body", (route) => route.abort());
  const { card } = await read(message(plain("Here after all")));
  await expect(card.getByRole("alert")).toContainText("Postern could not be reached.");
  await page.unrouteAll();
  await card.getByRole("button", { name: "Try again" }).click();
  await expect(card.getByText("Here after all")).toBeVisible();
});
