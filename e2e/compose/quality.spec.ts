import { expectAccessible } from "../test-support/accessibility.ts";
import { expect, PHONE } from "../webmail/test-support/fixtures.ts";
import { sampleMail } from "../webmail/test-support/sample-mail.ts";
import { test } from "./test-support/writer.ts";

test.use({ sandbox: true });

for (const [size, options] of [
  ["desktop", {}],
  ["phone", PHONE],
] as const) {
  test.describe(size, () => {
    test.use(options);

    test("the composer, the reply box, a scheduled message and the settings are accessible", async ({
      mail,
      writer,
      page,
    }) => {
      test.slow();
      await mail.start(sampleMail(mail.user.address));
      await writer.write("Vale, Kim <kim@example.org>; not an address", "Saturday", "Shall we start at nine?");
      await writer.choose("Attach files", "order.csv", Buffer.from("pear,3"));
      await writer.to.fill("in");
      await expect(writer.form.getByRole("option")).toHaveCount(1);
      await expectAccessible(page, "the window");
      await writer.to.fill("");
      await writer.option("Signatures and sending");
      await page.getByRole("textbox", { name: "Signature" }).fill("Pat Lindqvist");
      await expectAccessible(page, "the settings");
      await mail.press("Save");
      await expect(writer.body).toContainText("Pat Lindqvist");
      await writer.close();

      await mail.open("Planting plan for the walled garden");
      await writer.begin("Reply all");
      await writer.type("Nine suits me.");
      await expectAccessible(page, "the reply box");
      await mail.press("Send later", writer.form);
      await mail.pick("Tomorrow");
      await expect(mail.reader).toContainText("Scheduled for");
      await expectAccessible(page, "a scheduled message");
      await mail.press("Cancel and edit");
      await expect(writer.body).toContainText("Nine suits me.");
    });

    test("notices come above the composer's buttons, and not over them", async ({ mail, writer }) => {
      await mail.start();
      await writer.write("kim@example.org", "Saturday");
      const bold = await writer.form.getByRole("button", { name: "Bold" }).boundingBox();
      const bottom = await mail.notice.evaluate((notices) => notices.getBoundingClientRect().bottom);
      expect(bottom).toBeLessThanOrEqual(bold.y);
    });
  });
}
