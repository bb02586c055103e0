import { expectAccessible } from "../test-support/accessibility.ts";
import { call } from "../test-support/built.ts";
import { expect, test } from "./test-support/fixtures.ts";
import { send } from "./test-support/mail.ts";

test("the overview shows what needs attention and leads to the remedy", async ({
  admin,
  page,
  postern,
  operator,
  newUser,
  dns,
}) => {
  const { address } = await newUser();
  await send(postern, address, "Hello");
  await call(operator, "setUserQuota", [{ address, storage: null, messages: 1 }]);
  await call(operator, "addDomain", ["a-broken.example"]);
  const attention = (text: string) => admin.rows("Needs attention").filter({ hasText: text });

  await admin.open("/settings/account");
  await page.getByRole("link", { name: "Administration" }).click();
  await expect(attention("a-broken.example")).toContainText("Missing: MX, SPF, DKIM, DMARC.");
  await expect(admin.rows("Needs attention").first().getByRole("img")).toHaveAccessibleName("Problem");
  await expect(attention("is full").or(attention("are full"))).toHaveCount(1);
  await expect(page.getByRole("img", { name: /^By day: [1-9][\d,]* messages? received/ })).toBeVisible();
  await expectAccessible(page, "the overview");

  dns.set("a-broken.example", "SERVFAIL");
  await admin.press("Check again");
  await expect(attention("DNS for a-broken.example")).toContainText("Missing: DKIM, DMARC.");
  await attention("DNS for a-broken.example").getByRole("link", { name: "DNS records" }).click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("a-broken.example");
  await call(operator, "removeDomain", ["a-broken.example"]);
  await call(operator, "deleteUser", [address]);

  await admin.go("Overview");
  await admin.press("Hide");
  await expect(page.getByRole("link", { name: "Getting started" })).toHaveCount(0);
  await admin.press("Undo");
  await page.getByRole("link", { name: "Getting started" }).click();
  await expect(admin.rows("First steps")).toHaveCount(4);
});
