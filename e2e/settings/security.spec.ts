import { once } from "node:events";
import { TOTP } from "otpauth";
import { call } from "../test-support/built.ts";
import { expect, test } from "./test-support/fixtures.ts";

test("a changed password ends other pages and mail clients, and spares this page", async ({
  me,
  elsewhere,
  postern,
}) => {
  await me.open("/settings/security");
  const other = await elsewhere(me.user);
  await other.open("/settings/account");
  const closed = once(await postern.imap(me.user), "close");

  await me.fill({ "Current password": "not the one", "New password": "a second password" });
  await me.press("Change password");
  await me.refused("That is not your current password.");
  await me.fill({ "Current password": me.user.password, "New password": "Password1!" });
  await me.press("Change password");
  await me.refused("too easy to guess");
  await me.fill({ "New password": "a second password" });
  await me.press("Change password");
  await me.told("Password changed");
  await expect(me.page.getByLabel("New password")).toBeEmpty();

  await other.signedOut();
  await closed;
  await other.givePassword("a second password");
  await expect(other.page).toHaveURL("/settings/account");
  await me.go("Sessions");
});

test("two-step sign-in takes a code from the app, or a recovery code", async ({
  me,
  page,
  elsewhere,
  browser,
  baseURL,
}) => {
  await me.open("/settings/security");
  await me.press("Set up");
  await me.answer("Continue", { "Current password": me.user.password });
  await expect(page.getByRole("img", { name: "QR code" })).toBeVisible();
  await expect(me.dialog).toHaveCount(1);
  const app = new TOTP({ secret: (await me.dialog.getByRole("code").innerText()).replaceAll(" ", "") });
  await me.answer("Turn on", { "Code from the app": "12345" });
  await me.refused("That code is wrong");
  await me.answer("Turn on", { "Code from the app": app.generate() });
  await expect(me.rows("Your recovery codes")).toHaveCount(10);
  const [recovery = ""] = await me.rows("Your recovery codes").allInnerTexts();
  const download = page.waitForEvent("download");
  await page.getByRole("link", { name: "Download" }).click();
  expect((await (await (await download).createReadStream()).toArray()).join("")).toContain(`${recovery}\n`);
  await me.press("Done");

  const other = await elsewhere(me.user);
  await other.page.goto("/settings/apps");
  await other.givePassword();
  await other.fill({ Code: "12345" });
  expect((await other.page.request.get("/api/mail/quota")).status()).toBe(401);
  await other.press("Sign in");
  await other.refused(/code/);
  // Turning on two-factor sign-in used up the current time step's code, so use the next one.
  await other.fill({ Code: app.generate({ timestamp: Date.now() + 30_000 }) });
  await other.press("Sign in");
  await expect(other.main).toContainText("a mail app needs an app password");

  const plain = await browser.newPage({ baseURL, javaScriptEnabled: false });
  await plain.goto("/login?next=/settings/security");
  await plain.getByLabel("Email").fill(me.user.address);
  await plain.getByLabel("Password").fill(me.user.password);
  await plain.getByLabel("Password").press("Enter");
  await plain.getByLabel("Code").fill(recovery);
  expect(await plain.content()).not.toContain(me.user.password);
  await plain.getByLabel("Password").fill(me.user.password);
  await plain.getByLabel("Password").press("Enter");
  await expect(plain.getByRole("main")).toContainText("9 codes left");
  await plain.close();

  await me.press("New codes");
  await me.answer("Make codes", { "Current password": me.user.password });
  await expect(me.rows("Your recovery codes")).toHaveCount(10);
  await expect(me.dialog).not.toContainText(recovery);
  await me.press("Done");
  await me.press("Turn off");
  await me.answer("Turn off", { "Current password": me.user.password });
  await me.told("Two-step sign-in is off");
  await expect(me.rows("Two-step sign-in")).toHaveText([/Authenticator app Off/]);
});

test("an app password opens IMAP until it is revoked, and its logins are listed", async ({ me, postern, operator }) => {
  await me.open("/settings/security");
  await me.press("New app password");
  await me.answer("Create", { "App or device": "<b>Phone</b>", "Current password": me.user.password });
  const password = await me.rows("Your app password").innerText();
  await me.press("Done");
  const closed = once(await postern.imap({ ...me.user, password }), "close");

  await me.go("Sessions");
  await expect(me.rows("Recent logins")).toHaveText([/IMAP.*App password “<b>Phone<\/b>”/, /Webmail.*127\.0\.0\.1/]);
  await me.go("Password and security");
  await expect(me.rows("App passwords")).toHaveText([/Last used/]);
  await me.press("Revoke <b>Phone</b>");
  await me.answer("Revoke");
  await closed;
  await expect(me.main).toContainText("You have no app passwords.");

  const { value } = await call(me.page.request, "createAppPassword", [{ name: "Mine", current: me.user.password }]);
  expect(await call(operator, "revokeAppPassword", [value.id])).toMatchObject({ code: "not-found" });
});

test("other browsers are listed, and can be signed out", async ({ me, elsewhere }) => {
  const other = await elsewhere(me.user);
  await other.open("/settings/apps");
  await me.open("/settings/sessions");
  await expect(me.rows("Signed-in browsers")).toHaveText([/Chrom.*This browser/, /Sign out/]);
  await me.press("Sign out");
  await other.signedOut();

  await other.givePassword();
  await other.ready();
  await me.open("/settings/sessions");
  await me.press("Sign out all others");
  await other.signedOut();
  await expect(me.rows("Signed-in browsers")).toHaveCount(1);
});
