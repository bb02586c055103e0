import { expect, test } from "./test-support/fixtures.ts";

test("an administrator backs up, checks the backup, and restores an emptied mailbox from it", async ({
  admin,
  page,
  newUser,
  postern,
}) => {
  const user = await newUser();
  const imap = await postern.imap(user);
  const mailbox = "<b>Bills & more";
  await imap.mailboxCreate(mailbox);
  await imap.append(mailbox, "Subject: Invoice\r\n\r\nPlease pay.\r\n", ["\\Flagged"]);

  await admin.open("/admin/backups");
  await admin.press("Back up now");
  const newest = page.getByRole("list", { name: "Backups", exact: true }).getByRole("listitem").first();
  await newest.getByRole("button", { name: "Check" }).click();
  await expect(newest).toContainText("Intact");

  await imap.mailboxDelete(mailbox);
  await newest.getByRole("button", { name: "Restore an account" }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Account", { exact: true }).fill("nobody@example.org");
  await dialog.getByRole("button", { name: "Preview" }).click();
  await expect(dialog).toContainText("The backup has no account nobody@example.org.");
  await dialog.getByLabel("Account", { exact: true }).fill(user.address);
  await dialog.getByRole("button", { name: "Preview" }).click();
  await expect(dialog.getByRole("listitem")).toContainText([`${mailbox} New1 message`]);
  await dialog.getByRole("button", { name: "Restore", exact: true }).click();
  await expect(dialog).toContainText(`Restored 1 message into ${user.address}.`);

  await imap.mailboxOpen(mailbox);
  expect([...(await imap.fetchOne("1", { flags: true })).flags]).toContain("\\Flagged");
  await imap.logout();
});
