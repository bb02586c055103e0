import { deliver } from "../test-support/smtp.ts";
import { expect, test } from "./test-support/fixtures.ts";

test("the message trace finds a message, and says what the other server said", async ({
  admin,
  postern,
  remote,
  newUser,
}) => {
  const user = await newUser();
  remote.refuse["left@example.net"] = "550 Has <b>left</b>";
  const raw = `From: ${user.address}\nSubject: Secret\n\nHi\n`;
  await deliver(postern.ports.submission, [{ from: user.address, to: "left@example.net", raw }], user);
  await deliver(postern.ports.smtp, [{ to: user.address, raw: "From: ada@example.net\n\nHi\n" }]);
  const search = async (fields) => {
    await admin.fill(fields);
    await admin.press("Search");
  };

  await admin.open("/admin/trace");
  await expect(async () => {
    await search({ "Address, domain, Message-ID or IP address": user.address.toUpperCase() });
    await expect(admin.rows("Messages")).toHaveCount(2, { timeout: 1000 });
    await expect(admin.main).toContainText("example.net said: 550 Has <b>left</b>", { timeout: 1000 });
  }).toPass();
  await expect(admin.main).not.toContainText("Secret");
  await search({ Outcome: { label: "Failed" } });
  await expect(admin.rows("Messages")).toHaveText([/Failed.*Could not deliver the message to left@example.net/]);
  await search({ "Address, domain, Message-ID or IP address": "nobody@example.com" });
  await expect(admin.main.getByRole("status")).toContainText("Nothing was found. The trace reaches back to");
});
