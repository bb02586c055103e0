import { gzipSync } from "node:zlib";
import { expectAccessible } from "../test-support/accessibility.ts";
import { expect, PHONE, test } from "./test-support/fixtures.ts";
import { sampleMail } from "./test-support/sample-mail.ts";

test.use({ sandbox: true });

for (const [size, options] of [
  ["desktop", {}],
  ["phone", PHONE],
] as const) {
  test.describe(size, () => {
    test.use(options);

    test("axe finds nothing serious, and nothing is wider than the screen", async ({ mail, page }) => {
      await page.goto("/login");
      await expect(page.getByRole("complementary", { name: "Sandbox" })).toContainText("No mail leaves this machine");
      await expectAccessible(page, "sign in");
      await mail.start(sampleMail(mail.user.address));
      await mail.keys("s", "x");
      await expectAccessible(page, "a selection and a notice");
      await mail.keys("Escape");
      await mail.search("fig");
      await mail.rows.getByRole("link").click();
      await expect(mail.reader.locator("mark").first()).toBeVisible();
      await mail.press("More actions");
      await expectAccessible(page, "a conversation and a menu");
      await mail.keys("Escape");
      for (const [state, open] of [
        ["the palette", () => mail.keys("ControlOrMeta+k")],
        ["the label picker", () => mail.run("Label")],
        mail.phone ? ["the drawer", () => mail.pane()] : ["the shortcuts", () => mail.keys("?")],
        ["a form", () => mail.palette("New label")],
      ] as [string, () => Promise<unknown>][]) {
        await open();
        await expect(mail.dialog).toBeVisible();
        await expectAccessible(page, state);
        await mail.keys("Escape");
      }
    });
  });
}

test("the inbox loads under 250 KB of gzipped JavaScript, all from this server", async ({ mail, page, postern }) => {
  await mail.start([{ subject: "Apples" }]);
  await mail.reload();
  const loaded = await page.evaluate(() => performance.getEntriesByType("resource").map(({ name }) => name));
  expect(loaded.filter((url) => !url.startsWith(postern.url))).toEqual([]);
  const scripts = await Promise.all(
    loaded.filter((url) => /\.js(\?|$)/.test(url)).map(async (url) => (await page.request.get(url)).body()),
  );
  const bytes = scripts.reduce((sum, script) => sum + gzipSync(script).length, 0);
  console.log(`The inbox loads ${scripts.length} scripts, ${Math.round(bytes / 1000)} KB gzipped.`);
  expect(bytes).toBeGreaterThan(50_000);
  expect(bytes).toBeLessThan(250_000);
});
