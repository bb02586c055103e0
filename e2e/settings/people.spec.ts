import { readFile } from "node:fs/promises";
import { newAddress } from "../test-support/postern.ts";
import { expect, test } from "./test-support/fixtures.ts";

test("somebody joins from a file, changes address and leaves", async ({ admin, page, postern, newUser, elsewhere }) => {
  const [address, renamed, colleague] = [newAddress(), newAddress(), await newUser()];
  await admin.open("/admin/users/import");
  const buffer = Buffer.from(`\uFEFFName\tEmail\r\n=<b>Zoë</b>\t${address}\r\nTypo\tnobody\r\n`, "utf16le");
  await page.getByLabel("Choose a CSV file").setInputFiles({ name: "staff.txt", mimeType: "text/plain", buffer });
  await expect(admin.rows("Rows of the file")).toContainText([/Error.*Row 3.*not an email address/, "=<b>Zoë</b>"]);
  await admin.press("Add 1 user");
  const download = page.waitForEvent("download");
  await page.getByRole("link", { name: "Download the links" }).click();
  const [, link = ""] = /"'=<b>Zoë<\/b>","(.+?)"/.exec(await readFile(await (await download).path(), "utf8")) ?? [];

  const zoe = await elsewhere({ address, password: "violet tugboat marmalade" });
  expect((await zoe.page.request.get(link)).ok()).toBe(true);
  await zoe.page.goto(link, { waitUntil: "networkidle" });
  await zoe.fill({ Password: "password1" });
  await zoe.press("Set password");
  await zoe.refused(/password/i);
  await zoe.fill({ Password: zoe.user.password });
  await zoe.press("Set password");
  await expect(zoe.page.getByText(`Mail to ${address} appears here`)).toBeVisible();
  await zoe.page.goto(link);
  await expect(zoe.page.getByRole("heading")).toHaveText("This link no longer works");

  await admin.open(`/admin/users/${address}`);
  await admin.press("Change address");
  await admin.answer("Change", { Address: renamed.replace(/@.*/, "") });
  await expect(page.getByRole("heading", { level: 1 })).toHaveText(renamed);
  const imap = await postern.imap(zoe.user);
  await imap.append("INBOX", "Subject: The contract\r\n\r\nSigned.\r\n");
  await imap.logout();

  await admin.press("Hand over");
  await admin.answer("Hand over", { "Colleague's address": colleague.address });
  await expect(admin.main).toContainText(`Handed over to ${colleague.address}`);
  const reader = await elsewhere(colleague);
  await reader.open("/settings/account");
  expect(await (await reader.page.request.get("/api/mail/overview")).text()).toContain(renamed);
  await admin.press("Move mail");
  await admin.answer("Move");
  await expect(admin.main).toContainText("None is left here");
  await admin.press("Undo handover");
  await admin.told("Handover undone");
});

test("a domain alias and a members-only list are set up", async ({ admin, newUser }) => {
  const [list, member] = [newAddress(), await newUser()];
  await admin.open("/admin/domains");
  await admin.press("Add domain");
  await admin.answer("Add", { Domain: "brand.example", Addresses: { label: "Also every address of example.org" } });
  await expect(admin.main).toContainText("v=DKIM1");

  await admin.open(`/admin/aliases?q=${list}`);
  await admin.press("Add alias");
  await admin.answer("Add", {
    Address: list.replace(/@.*/, ""),
    "Deliver to": member.address.replace("example.org", "brand.example"),
    "Only members may write to it": true,
  });
  await expect(admin.rows("Aliases")).toContainText(["Members only"]);
  await admin.press(`Remove ${list}`);
  await admin.told("removed");
  await admin.open("/admin/domains/brand.example");
  await admin.press("Remove domain");
  await admin.answer("Remove domain");
  await admin.told("brand.example removed");
});
