import { expectAccessible } from "../test-support/accessibility.ts";
import { newAddress } from "../test-support/postern.ts";
import { expect, PHONE, test } from "./test-support/fixtures.ts";
import { rawLetter } from "./test-support/letters.ts";
import { Webmail } from "./test-support/webmail.ts";

test.use({ sandbox: true });

test("a mailbox is shared, used by its guest, and taken back", async ({ mail: owner, browser, postern }) => {
  const imap = await owner.imap();
  await imap.mailboxCreate("Team");
  await owner.start([
    { subject: "Rota", body: "Who waters the beans?", attachment: "rota.csv", mailbox: "Team" },
    { subject: "Private beans" },
  ]);
  const page = await browser.newPage({ baseURL: postern.url });
  const guest = new Webmail(page, postern, { address: newAddress(), password: "any" });
  await guest.start([{ subject: "Seeds" }]);
  const shared = (await guest.pane()).getByRole("list", { name: owner.user.address });
  const access = owner.dialog.getByLabel(`Access for ${guest.user.address}`);

  await test.step("sharing", async () => {
    await owner.manage("Team", "Share");
    await owner.dialog.getByLabel("Address").fill("not an address");
    await owner.press("Share", owner.dialog);
    await expect(owner.dialog.getByRole("alert")).toContainText("not an");
    await owner.dialog.getByLabel("Address").fill(guest.user.address);
    await owner.press("Share", owner.dialog);
    await expect(access).toHaveValue("read");
    await expect(shared.getByRole("link")).toHaveText("Team1 unread");
    await expectAccessible(owner.page, "the dialog");
  });

  await test.step("reading", async () => {
    await guest.go("Team");
    await guest.open("Rota");
    await guest.reload();
    await expect(guest.list).toContainText("Read only");
    await expect(guest.reader).toContainText("rota.csv");
    await expect(page.getByRole("button", { name: /^(Star|Delete|Archive|Move to|Mark as .*)$/ })).toHaveCount(0);
    await expectAccessible(page, "a shared mailbox");
    const emailId = page.url().split("/").at(-1);
    for (const url of ["/emails/ID/print", "/emails/ID/source", "/api/emails/ID/raw"]) {
      expect(await (await page.request.get(url.replace("ID", emailId ?? ""))).text()).toContain("waters the beans");
    }
    await guest.search("beans");
    await expect(page).toHaveURL(/search-\d+/);
    await guest.expectRows("Rota");
    await imap.append("Team", rawLetter({ subject: "More beans" }, owner.user.address));
    await guest.expectRows("More beans", "Rota");
    await owner.expectStored("Team", [], "\\Seen");
  });

  await test.step("organising", async () => {
    await guest.go("Team");
    await access.selectOption("Read and organise");
    await expect(guest.list).not.toContainText("Read only");
    await guest.open("Rota");
    await owner.expectStored("Team", ["Rota"], "\\Seen");
    await guest.run("Delete");
    await guest.expectStored("Trash", ["Rota"]);
    await guest.undo("moved to your Trash");
    await owner.expectStored("Team", ["More beans", "Rota"]);
    await guest.go("Inbox");
    await guest.tick("Seeds");
    await guest.run("Move to");
    await guest.pick("Team");
    await owner.expectStored("Team", ["More beans", "Rota", "Seeds"]);
    await guest.go("Team");
    await guest.open("Seeds");
  });

  await test.step("revoking", async () => {
    const body = `/api/emails/${page.url().split("/").at(-1)}/body`;
    expect((await page.request.get(body)).status()).toBe(200);
    await owner.press(`Stop sharing with ${guest.user.address}`, owner.dialog);
    await expect(guest.list).toContainText("This view is not here");
    await expect(guest.reader).toContainText("This mail is not here");
    await expect(shared).toHaveCount(0);
    expect((await page.request.get(body)).status()).toBe(404);
  });
  guest.close();
  await page.close();
});

test.describe("on a phone", () => {
  test.use({ ...PHONE, input: "touch" });

  test("rights that were set over IMAP are marked, and shown as they are", async ({ mail }) => {
    const imap = await mail.imap();
    await imap.mailboxCreate("Team");
    const words = ["Team", "anyone", "ps"].map((value) => ({ type: "ATOM", value }));
    (await imap.exec("SETACL", words)).next();
    await mail.start();
    await expect((await mail.pane()).getByRole("link", { name: "Team Shared" })).toBeVisible();
    await mail.manage("Team", "Share");
    await expect(mail.dialog.getByRole("listitem")).toContainText("Everyone on this serverCan mark read, post");
    await expectAccessible(mail.page, "the dialog");
    await mail.press("Stop sharing with Everyone on this server");
    await expect(mail.dialog).toContainText("not shared with anyone");
  });
});
