import { expect, test } from "./test-support/fixtures.ts";
import { send, stored } from "./test-support/mail.ts";

test("a user brings back and erases what was in Trash, and an administrator brings back a mailbox", async ({
  me,
  page,
  postern,
  elsewhere,
  operator,
}) => {
  for (const subject of ["Contract", "<b>Secret</b>", "Plans"]) await send(postern, me.user.address, subject);
  const imap = await postern.imap(me.user);
  await imap.mailboxCreate("Projects");
  await imap.mailboxOpen("INBOX");
  await imap.messageMove("3", "Projects");
  await imap.messageMove("1:2", "Trash");
  await imap.mailboxDelete("Projects");
  imap.close();

  await page.goto("/mail/trash");
  await expect(async () => {
    await me.press("Empty Trash");
    await expect(me.dialog).toContainText("can be brought back for 14 days", { timeout: 1000 });
  }).toPass();
  await me.answer("Empty Trash");
  await expect.poll(() => stored(postern, me.user, "Trash")).toEqual([]);
  await page.getByRole("link", { name: "Bring mail back" }).click();
  await me.ready();
  await expect(me.rows("Deleted messages")).toHaveText([/<b>Secret<\/b>/, /Contract/, /Plans/]);

  await page.getByRole("checkbox", { name: "Contract" }).check();
  await me.press("Bring back selected");
  await me.answer("Bring back", { "Or put them all in this mailbox": "Inbox" });
  await me.told("Brought back 1 message to INBOX");
  expect(await stored(postern, me.user)).toEqual(["Contract"]);

  await me.fill({ Text: "secret" });
  await me.press("Search");
  await expect(me.rows("Deleted messages")).toHaveCount(1);
  await me.press("Erase all");
  await me.answer("Erase for good", { "Current password": "a guess" });
  await me.refused("That is not your current password.");
  await me.answer("Erase for good", { "Current password": me.user.password });
  await me.told("Erased 1 message");
  await me.fill({ "Delete mail in Trash": { label: "After 30 days" } });
  await me.press("Save");
  await me.told("Saved");
  await page.goto("/mail/trash");
  await expect(page.getByText("Mail here is deleted after 30 days.")).toBeVisible();

  const admin = await elsewhere(me.user);
  await admin.page.context().addCookies((await operator.storageState()).cookies);
  await admin.open(`/admin/users/${me.user.address}`);
  await admin.page.getByRole("link", { name: "Bring mail back" }).click();
  await expect(admin.rows("Mailboxes")).toHaveText([/Projects1Deleted mailbox/]);
  expect(await admin.page.content()).not.toContain("Plans");
  await admin.press("Bring back all");
  await admin.answer("Bring back");
  await admin.told("Brought back 1 message and 1 mailbox");
  expect(await stored(postern, me.user, "Projects")).toEqual(["Plans"]);
});
