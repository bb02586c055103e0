import { call } from "../test-support/built.ts";
import { deliver } from "../test-support/smtp.ts";
import { expect, test } from "./test-support/fixtures.ts";

test("a thief is shut out, what was left is reviewed, the spam is dropped and the owner gets back in", async ({
  admin,
  page,
  postern,
  remote,
  newUser,
  elsewhere,
}) => {
  const user = await newUser();
  const thief = await elsewhere(user);
  await thief.open("/settings/account");
  await call(thief.page.request, "setForwarding", [{ targets: ["collector@example.net"], keepCopy: true }]);
  await call(thief.page.request, "setSenderRule", [{ kind: "block", name: "noise.example", present: true }]);
  const victims = ["victim1@example.net", "victim2@example.net"];
  for (const to of victims) remote.refuse[to] = "451 Later";
  const spam = victims.map((to) => ({ from: user.address, to, raw: `From: ${user.address}\nSubject: Buy\n\nNow\n` }));
  await deliver(postern.ports.submission, spam, user);

  await admin.open(`/admin/users/${encodeURIComponent(user.address)}`);
  await admin.main.getByRole("link", { name: "Security review", exact: true }).click();
  await expect(admin.rows("Settings").filter({ hasText: "collector@example.net" })).toBeVisible();
  await admin.press("Secure account");
  await admin.press("Secure account", admin.dialog);
  const link = await admin.rows("The owner's way back in").textContent({ timeout: 30_000 });
  await admin.press("Done");
  await thief.page.reload();
  await expect(thief.page).toHaveURL(/\/login/);

  await admin.press("Remove: Forwarding to collector@example.net");
  await admin.answer("Remove");
  await admin.press("Put back the rest");
  await admin.answer("Put back the rest");
  const inForce = page.getByRole("region", { name: "In force now" });
  await expect(inForce.getByRole("list", { name: "Settings" }).getByRole("listitem")).toHaveText([/noise\.example/]);

  await inForce.getByRole("link", { name: "Open the queue" }).click();
  await expect(admin.rows("Queued messages").filter({ hasText: "On hold" })).toHaveCount(2);
  await admin.press("Drop", page.getByRole("group", { name: "Several messages" }));
  await admin.answer("Drop");
  await expect(admin.main).toContainText("No message matches.");

  const owner = await elsewhere(user);
  await owner.page.goto(link ?? "");
  await owner.page.locator('input[name="password"]').fill("quiet harbour lantern meadow");
  await owner.press("Set password");
  await owner.page.waitForURL("/mail/inbox");
  await expect(owner.page.getByText("2 messages from your account were not sent")).toBeVisible();
});
