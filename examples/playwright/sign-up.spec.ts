import { sendWelcome } from "../sign-up.ts";
import { expect, test } from "./fixture.ts";

test("the welcome mail has a link, and shows in the recipient's inbox", async ({ page, mail }) => {
  // Your test would fill in the sign-up form here.
  await sendWelcome({ host: mail.host, port: mail.ports.smtp }, "pat@example.org");

  // And it would go on with page.goto(links[0].url).
  const { links } = await mail.waitForMail({ to: "pat@example.org" });
  expect(links).toEqual([{ text: "Confirm your address", url: expect.stringContaining("code=4711") }]);

  await page.goto(`${mail.url}/login`);
  await page.getByLabel("Email").fill("pat@example.org");
  await page.getByLabel("Password").fill("anything");
  await page.getByRole("button", { name: "Sign in" }).click();
  await expect(page.getByText("The Shop").first()).toBeVisible();
});
