import { once } from "node:events";
import { TOTP } from "otpauth";
import { publish } from "../../server/domains/test-support/zone.ts";
import { call } from "../test-support/built.ts";
import { deliver } from "../test-support/smtp.ts";
import { expect, test } from "./test-support/fixtures.ts";
import { send, stored } from "./test-support/mail.ts";

test("a new domain's records are copied, published and checked", async ({ admin, page, dns }) => {
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await admin.open("/admin/domains");
  await admin.press("Add domain");
  await admin.answer("Add", { Domain: "not a domain" });
  await admin.refused("That is not a domain name.");
  await admin.answer("Add", { Domain: "Bücher.example" });
  await expect(admin.rows("MX records")).toHaveText([/Missing.*xn--bcher-kva\.example.*10 mail\.example\.org\./]);
  await expect(admin.main).toContainText("required records are missing or wrong");

  await admin.press("Copy as a zone file");
  await expect(page.getByRole("button", { name: "Copied" })).toBeVisible();
  const zone = (await page.evaluate(() => navigator.clipboard.readText())).trim().split("\n");
  publish(
    dns,
    zone.map((line) => line.replace("MX 10 mail.", "MX 10 old.")),
  );
  dns.set("mail.example.org", { A: ["127.0.0.1"] });
  dns.set("_dmarc.xn--bcher-kva.example", "SERVFAIL");
  await admin.press("Check again");
  await expect(admin.rows("MX records")).toHaveText([/Wrong.*old\.example\.org/]);
  await expect(admin.rows("DMARC records")).toHaveText([/No answer/]);
  publish(dns, zone);
  await admin.press("Check again");
  await expect(admin.main).toContainText("Every record is published.");

  await admin.press("Make new keys");
  await expect(admin.rows("New DKIM records")).toHaveText([/Missing/, /Missing/]);
  await admin.press("Copy as a zone file");
  await expect(page.getByRole("button", { name: "Copied" })).toBeVisible();
  publish(dns, (await page.evaluate(() => navigator.clipboard.readText())).trim().split("\n"));
  await admin.press("Look for them in DNS");
  await admin.press("Switch to the new keys");
  await expect(admin.main.getByText(/Keep it until \d{4}-/)).toHaveCount(2);

  await admin.press("Remove domain");
  await admin.answer("Remove domain");
  await expect(admin.rows("Domains")).toHaveText([/example.org/]);
  await admin.go("Server");
  await expect(admin.rows("Name and address")).toHaveText([/Good/, /has no name in reverse DNS.*Problem/]);
  await expect(admin.rows("Certificates").first()).toContainText(/self-signed/i);
});

test("a user is added, limited, disabled, rescued and deleted", async ({ admin, page, postern, elsewhere }) => {
  const user = { address: "zoë.o'neil@example.org", password: "a first password" };
  await admin.open("/admin/users");
  await admin.press("Add user");
  await admin.answer("Add", { Address: "zoë.o'neil", Password: user.password, "Display name": "Zoë" });
  await admin.told("added");
  await admin.fill({ "Part of an address": "ZOË" });
  await admin.press("Search");
  await expect(admin.rows("Users")).toHaveText([/Zoë · 0 bytes · No login yet/]);
  await page.getByRole("link", { name: user.address }).click();

  await admin.fill({ "Storage limit": "1.5", "Message limit": "0" });
  await admin.press("Save quota");
  await expect(admin.main).toContainText("0 bytes of 1.5 GB");
  await expect(send(postern, user.address, "No room")).rejects.toThrow(/[45]52/);

  const zoe = await elsewhere(user);
  await zoe.open("/settings/account");
  const closed = once(await postern.imap(user), "close");
  await admin.press("Disable");
  await zoe.signedOut();
  await closed;
  await admin.press("Undo");
  await admin.told("Undone");
  await admin.press("Reset password");
  await admin.answer("Reset", { "New password": "a second password" });
  await admin.told("Password reset");
  await zoe.givePassword("a second password");
  await zoe.ready();

  const { value } = await call(zoe.page.request, "beginTotp", ["a second password"]);
  await call(zoe.page.request, "enableTotp", [new TOTP({ secret: value.secret }).generate()]);
  await admin.open(page.url());
  await admin.press("Turn off");
  await admin.answer("Turn off");
  await expect(admin.main).toContainText("Two-step sign-in Off");

  await admin.press("Delete user");
  await admin.answer("Delete for good", { "Type the address to confirm": "zoe" });
  await admin.refused("That is not this user's address.");
  await admin.answer("Delete for good", { "Type the address to confirm": user.address });
  await expect(page).toHaveURL("/admin/users");
  await admin.told("deleted");
  await zoe.signedOut();
  await expect(admin.rows("Users").filter({ hasText: user.address })).toHaveCount(0);
});

test("aliases and a catch-all deliver, and a removal can be undone", async ({ admin, postern, newUser }) => {
  const [first, second] = [await newUser(), await newUser()];
  await admin.open("/admin/aliases");
  await admin.press("Add alias");
  await admin.answer("Add", { Address: "sales", "Deliver to": "nobody@example.org" });
  await admin.refused("There is no account nobody@example.org.");
  await admin.answer("Add", { "Deliver to": first.address });
  await admin.press("Edit sales@example.org");
  await admin.answer("Save", { "Deliver to": `${first.address}, ${second.address}` });
  await admin.press("Add catch-all");
  await admin.answer("Add", { "Deliver to": second.address });
  await admin.told("Catch-all added");
  await admin.press("Remove sales@example.org");
  await admin.press("Undo");
  await admin.told("Undone");
  await send(postern, "sales@example.org", "An order");
  await send(postern, "anyone@example.org", "A guess");
  expect([await stored(postern, first), await stored(postern, second)]).toEqual([
    ["An order"],
    ["An order", "A guess"],
  ]);
  await admin.press("Remove *@example.org");
  await admin.told("*@example.org removed");
  await expect(send(postern, "anyone@example.org", "A guess")).rejects.toThrow("550");
});

test("a long list comes a page at a time", async ({ admin, page, operator }) => {
  for (let number = 100; number <= 150; number++) {
    await call(operator, "addAlias", [{ address: `zz-${number}@example.org`, targets: [admin.user.address] }]);
  }
  await admin.open("/admin/aliases?q=zz-");
  await expect(admin.rows("Aliases")).toHaveCount(50);
  await page.getByRole("link", { name: "Next page" }).click();
  await expect(admin.rows("Aliases")).toHaveText([/zz-150/]);
});

test("the queue says why mail waits, and retries or drops it", async ({ admin, postern, remote, newUser }) => {
  const user = await newUser();
  const targets = ["slow@example.net", "never@example.net"];
  for (const to of targets) remote.refuse[to] = "451 Come back <b>later</b>";
  const letters = targets.map((to) => ({ from: user.address, to, raw: `From: ${user.address}\nSubject: Hi\n\nHi\n` }));
  await deliver(postern.ports.submission, letters, user);
  const row = (address: string) => admin.rows("Queued messages").filter({ hasText: address });
  const refreshed = (check: () => Promise<void>) => expect(() => admin.press("Refresh").then(check)).toPass();

  await admin.open("/admin/queue");
  await refreshed(() => expect(row("Come back <b>later</b>")).toHaveCount(2, { timeout: 500 }));
  await row("never@").getByRole("button", { name: "Drop" }).click();
  await admin.answer("Drop");
  await expect(row("never@")).toHaveCount(0);
  await expect.poll(() => stored(postern, user)).toHaveLength(1);
  remote.refuse = {};
  await row("slow@").getByRole("button", { name: "Retry" }).click();
  await expect.poll(() => remote.received.flatMap(({ to }) => to)).toContain("slow@example.net");
  await refreshed(() => expect(admin.main).toContainText("The queue is empty.", { timeout: 500 }));
});
