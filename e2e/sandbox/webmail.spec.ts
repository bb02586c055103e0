import { expect, test } from "../../examples/playwright/fixture.ts";
import "../../examples/playwright/sign-up.spec.ts";
import { findBrowser } from "../test-support/browser.ts";
import { deliver } from "../test-support/smtp.ts";

// The example's own test is imported above, so that it runs in the browser that is found here.
test.use({
  launchOptions: [
    async ({ launchOptions }, use) => use({ ...launchOptions, ...(await findBrowser()) }),
    { scope: "worker" },
  ],
});

const note = (to: string, subject: string) => ({ to, raw: `From: sam@example.net\nSubject: ${subject}\n\nHello\n` });

test("the banner switches between accounts, and an open page follows a purge and a reset", async ({ page, mail }) => {
  await mail.addUser({ address: "kim@example.org", password: "secret" });
  await deliver(mail.ports.smtp, [note("pat@example.org", "For Pat"), note("kim@example.org", "For Kim")]);
  const openSwitch = () => page.getByRole("link", { name: "Switch account" }).click();
  const choose = (name: string) =>
    expect(async () => {
      // A click has no effect until the page has hydrated.
      if (page.url().endsWith("/sandbox")) await page.getByRole("option", { name }).click({ timeout: 2000 });
      await page.waitForURL(/\/mail\/inbox/, { timeout: 5000 });
    }).toPass();

  await page.goto(`${mail.url}/login`);
  await openSwitch();
  await choose("pat@example.org");
  await expect(page.getByText("For Pat")).toBeVisible();

  await openSwitch();
  await expect(page.getByRole("option")).toHaveText(["kim@example.org", "pat@example.orgCurrent"]);
  await choose("kim@example.org");
  await expect(page.getByText("For Kim")).toBeVisible();
  await expect(page.getByText("For Pat")).toBeHidden();

  await mail.purge();
  await expect(page.getByText("For Kim")).toBeHidden();
  await deliver(mail.ports.smtp, [note("kim@example.org", "After the purge")]);
  await expect(page.getByText("After the purge")).toBeVisible();

  await mail.reset();
  await expect(page).toHaveURL(/\/login/);
});

test("a page of another origin can neither read nor purge", async ({ page, mail }) => {
  await deliver(mail.ports.smtp, [note("pat@example.org", "Stays")]);
  await page.goto(`http://localhost:${mail.ports.http}/healthz`);
  const attempt = (path: string, init: RequestInit) =>
    page.evaluate(
      ([url, init]) =>
        fetch(url, init).then(
          ({ ok }) => ok,
          () => false,
        ),
      [mail.url + path, init] as const,
    );

  expect(await attempt("/api/sandbox/messages", {})).toBe(false);
  await attempt("/api/mail/purge", { method: "POST", mode: "no-cors" });
  expect(await mail.list()).toHaveLength(1);
});
