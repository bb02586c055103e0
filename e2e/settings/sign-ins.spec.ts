import { once } from "node:events";
import { TOTP } from "otpauth";
import { expectAccessible } from "../test-support/accessibility.ts";
import { actions, builtRoutes, call, urlOf } from "../test-support/built.ts";
import { expect, test } from "./test-support/fixtures.ts";

test("an administrator sees an account's sign-ins, unlocks and disconnects it, and finds that on record", async ({
  admin,
  page,
  newUser,
  postern,
  elsewhere,
}) => {
  const user = await newUser();
  const browser = await elsewhere(user);
  await browser.open("/settings/account");
  expect((await browser.page.request.get("/api/admin/audit")).status()).toBe(403);
  await call(browser.page.request, "createAppPassword", [{ name: "=<b>Phone</b>", current: user.password }]);
  const closed = once(await postern.imap(user), "close");
  await Promise.allSettled(Array.from({ length: 10 }, (_, n) => postern.imap({ ...user, password: `guess ${n}` })));

  await admin.open(`/admin/users/${user.address}`);
  await expect(admin.main).toContainText("locked this account out");
  await page.getByRole("link", { name: "Sign-ins and devices" }).click();
  await expect(admin.rows("Failed logins")).toHaveText([/Wrong password10 timesIMAP · 127\.0\.0\.1 · imapflow/]);
  await admin.press(`Unlock ${user.address}`);
  await expect(admin.main).not.toContainText("locked this account out");
  await admin.press("Disconnect");
  await closed;
  await admin.press("Sign out");
  await browser.signedOut();
  await (await postern.imap(user)).logout();

  await page.getByRole("link", { name: "Changes to this account" }).click();
  await expect(admin.rows("Changes")).toHaveText([
    /session\.end/,
    /session\.disconnect/,
    /user\.unlock.*by admin@example\.org \(web, 127\.0\.0\.1\)/,
    /app-password\.add.*name: =<b>Phone<\/b>/,
    /user\.add/,
  ]);
  await admin.fill({ Action: { label: "session" } });
  await admin.press("Filter");
  await expect(admin.rows("Changes")).toHaveCount(2);
  const csv = await page.request.get((await page.getByRole("link", { name: "Export CSV" }).getAttribute("href")) ?? "");
  expect((await csv.text()).trim().split("\r\n")).toHaveLength(3);
});

test("where two-step sign-in is required, the browser does nothing else until it is set up", async ({
  me,
  page,
  operator,
  postern,
}) => {
  await me.open("/settings/account");
  try {
    await postern.run(["policy", "--two-step", "everyone"]);
    await expect(page).toHaveURL(/\/login\/two-step\?next=%2Fsettings%2Faccount/);
    const isPublic = /^\/(login|setup|sandbox|invitation|icon|_)/;
    for (const route of builtRoutes().filter((path) => !isPublic.test(path))) {
      const response = await page.request.get(urlOf(route, 1));
      if (route.startsWith("/api/")) expect.soft([401, 405], route).toContain(response.status());
      else expect.soft(new URL(response.url()).pathname, route).toBe("/login/two-step");
    }
    for (const { id, name } of actions().filter(({ file }) => !isPublic.test(file.replace(/^app/, "")))) {
      expect.soft(await call(page.request, id, []), name).toMatchObject({ code: "unauthenticated" });
    }
    expect((await operator.get("/admin/users")).url()).toContain("/login/two-step");
    await (await postern.imap(me.user)).logout();

    await me.fill({ "Current password": me.user.password });
    await me.press("Continue");
    const secret = (await me.main.getByRole("code").innerText()).replaceAll(" ", "");
    await expectAccessible(page, "enrolment");
    await me.fill({ "Code from the app": new TOTP({ secret }).generate() });
    await me.press("Turn on");
    await expect(me.rows("Your recovery codes")).toHaveCount(10);
    await me.press("Done");
    await me.ready();
    await me.go("Password and security");
    await expect(me.rows("Two-step sign-in").first()).toContainText("This site requires it");
    expect(await call(page.request, "disableTotp", [me.user.password])).toMatchObject({ code: "not-allowed" });
    expect(await call(page.request, "beginEnrolment", [me.user.password])).toMatchObject({ code: "unauthenticated" });
  } finally {
    await postern.run(["policy", "--two-step", "optional"]);
  }
});
