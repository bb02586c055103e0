import type { Page } from "@playwright/test";
import { TOTP } from "otpauth";
import { expectAccessible } from "../test-support/accessibility.ts";
import { builtRoutes, call } from "../test-support/built.ts";
import { deliver } from "../test-support/smtp.ts";
import { expect, test } from "./test-support/fixtures.ts";
import { send } from "./test-support/mail.ts";

const LONG = "someone.with.a.very.long.address.that.never.seems.to.end@example.org";
const RULES = [
  {
    name: "Receipts",
    match: "any",
    conditions: [
      { field: "subject", comparison: "contains", text: "your order", not: false },
      { field: "header", name: "X-Shop", comparison: "starts-with", text: "mill", not: true },
      { field: "size", comparison: "over", octets: 2 ** 21 },
    ],
    actions: [
      { kind: "move", mailbox: "Archive" },
      { kind: "redirect", address: "books@example.net", keepCopy: true },
    ],
  },
  { name: "דואר מהמשפחה", conditions: [], actions: [{ kind: "flag" }], enabled: false },
].map((rule) => ({ enabled: true, match: "all", stop: true, ...rule }));

/** Runs the accessibility checks at a desktop's size, and then at a phone's width. */
async function inspect(page: Page, state: string) {
  await expectAccessible(page, state);
  await page.setViewportSize({ width: 390, height: 844 });
  const overflowing = await page
    .locator("html, main, [role=dialog] > div")
    .evaluateAll((boxes) => boxes.filter((box) => box.scrollWidth > box.clientWidth).map((box) => box.tagName));
  expect.soft(overflowing, `${state} on a phone`).toEqual([]);
  await page.setViewportSize({ width: 1440, height: 900 });
}

test("every page and dialog is accessible, and fits a phone", async ({
  me,
  page,
  postern,
  operator,
  remote,
  newUser,
}) => {
  test.setTimeout(900_000);
  const { address, password } = me.user;
  await newUser(LONG);
  await call(operator, "updateUser", [{ address, displayName: "Pat Vale", administrator: true }]);
  await call(operator, "addAlias", [{ address: "garden@example.org", targets: [address, LONG] }]);
  await send(postern, address, "Hello");
  await call(operator, "setUserQuota", [{ address: LONG, storage: 2 ** 30, messages: 0 }]);
  remote.refuse["busy@example.net"] = "451 4.7.1 Greylisted, so come back in five minutes";
  const waiting = { from: address, to: "busy@example.net", raw: `From: ${address}\n\nHello\n` };
  await deliver(postern.ports.submission, [waiting], me.user);
  await call(operator, "setUserQuota", [{ address, storage: 2 ** 30, messages: 1 }]);
  await me.open("/mail/inbox");
  await page.getByRole("link", { name: "Storage" }).waitFor();
  await inspect(page, "a full account");
  await call(page.request, "saveRules", [{ before: [], rules: RULES }]);
  await call(page.request, "setForwarding", [{ targets: [LONG], keepCopy: true }]);
  await call(page.request, "setRemoteSender", [{ address: LONG, remoteContent: true }]);
  await call(page.request, "createAppPassword", [{ name: "Thunderbird on the laptop", current: password }]);

  for (const route of builtRoutes().filter((path) => /^\/(settings|admin)\//.test(path))) {
    await me.open(
      route.replace("[name]", "example.org").replace("[address]", LONG) +
        (route.endsWith("aliases") ? "?q=garden" : ""),
    );
    await inspect(page, route);
  }

  async function inspectDialog(state: string) {
    await me.dialog.getByRole("heading", { name: state }).waitFor();
    await inspect(page, state);
  }
  await me.open("/admin/users");
  await me.press("Add user");
  await inspectDialog("Add a user");
  await me.open("/settings/rules");
  await me.press("Edit Receipts");
  await inspectDialog("Edit rule");
  await me.open("/settings/security");
  await me.press("Set up");
  await me.answer("Continue", { "Current password": password });
  await inspectDialog("Add Postern to your app");
  const secret = (await me.dialog.getByRole("code").innerText()).replaceAll(" ", "");
  await me.answer("Turn on", { "Code from the app": new TOTP({ secret }).generate() });
  await inspectDialog("Your recovery codes");
  await me.press("Done");

  await page.setViewportSize({ width: 390, height: 844 });
  await me.press("All settings");
  await expectAccessible(page, "the drawer");
  await me.go("Sessions");
  await page.goto("/login");
  await me.givePassword();
  await expect(page.getByLabel("Code")).toBeFocused();
  await inspect(page, "the second step");

  remote.refuse = {};
  await call(operator, "retryQueued", ["all"]);
});
