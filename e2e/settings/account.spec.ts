import { call } from "../test-support/built.ts";
import { expect, test } from "./test-support/fixtures.ts";
import { send, stored } from "./test-support/mail.ts";

test("the settings open from the mail, keep a name, and give a mail app's settings", async ({ me, page, postern }) => {
  await me.open("/mail/inbox");
  await page.getByRole("button", { name: "Account:" }).click();
  await expect(page.getByRole("menuitem", { name: "Administration" })).toHaveCount(0);
  await page.getByRole("menuitem", { name: "Settings" }).click();
  await page.waitForURL("/settings/account");
  await me.ready();
  await me.fill({ "Display name": "Zoë Vale" });
  await me.press("Save name");
  await me.told("Name saved");
  await me.open("/settings");
  await expect(page.getByLabel("Display name")).toHaveValue("Zoë Vale");

  await me.go("Mail apps");
  await expect(page).toHaveTitle("Mail apps · Postern");
  await expect(page.getByRole("region", { name: "Outgoing" })).toContainText(`Port${postern.ports.submissions}`);
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await me.press("Copy the server of IMAP");
  await me.told("Server copied");
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe("mail.example.org");
});

test("mail is forwarded until that is stopped", async ({ me, postern, newUser }) => {
  const friend = await newUser();
  await me.open("/settings/forwarding");
  await me.fill({ "Forward to": "nobody@example.org" });
  await me.press("Save forwarding");
  await me.refused("There is no account or alias nobody@example.org.");
  await me.fill({ "Forward to": friend.address, "Keep a copy here": false });
  await me.press("Save forwarding");
  await expect(me.main).toContainText("no copy stays here");
  await send(postern, me.user.address, "Passed on");
  await me.press("Stop forwarding");
  await expect(me.page.getByLabel("Forward to")).toBeEmpty();
  await send(postern, me.user.address, "Kept");
  expect([await stored(postern, friend), await stored(postern, me.user)]).toEqual([["Passed on"], ["Kept"]]);
});

test("a sender whose pictures were allowed is listed, and can be removed", async ({ me, page }) => {
  await me.open("/settings/account");
  await call(page.request, "setRemoteSender", [{ address: "Ada@example.net", remoteContent: true }]);
  await me.go("Remote content");
  await me.press("Remove ada@example.net");
  await expect(me.main).toContainText("None yet.");
  await me.press("Undo");
  await expect(me.rows("Allowed senders")).toHaveText([/ada@example.net/]);
});

test("the mail shows its quota, and warns as the account fills", async ({ me, page, postern, operator }) => {
  const { address } = me.user;
  await call(operator, "setUserQuota", [{ address, storage: 100 * 1024, messages: null }]);
  await me.open("/mail/inbox");
  const pane = page.getByRole("navigation", { name: "Mailboxes" });
  await expect(pane).toContainText("0 bytes of 100 KB");
  await expect(pane).not.toContainText("full");
  await send(postern, address, "Large", `${"\n".padEnd(1023, "x")}`.repeat(92));
  await expect(pane).toContainText("This account is nearly full.");
  await call(operator, "setUserQuota", [{ address, storage: null, messages: 1 }]);
  await expect(pane).toContainText("This account is full, and new mail cannot arrive.");
  await page.setViewportSize({ width: 390, height: 844 });
  await expect(page.getByRole("complementary", { name: "Storage" })).toBeInViewport();
  await me.open("/settings/account");
  await expect(page.getByRole("region", { name: "Storage" })).toContainText("1 of 1 messages100%");
});
