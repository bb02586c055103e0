import { Writer } from "../compose/test-support/writer.ts";
import { expectAccessible } from "../test-support/accessibility.ts";
import { Webmail } from "../webmail/test-support/webmail.ts";
import { expect, test } from "./test-support/fixtures.ts";

const TEAM = "support@example.org";
const NAME = "Acme <b>Support</b>";

test("an administrator makes a team, and its members answer and delete as it", async ({
  admin,
  newUser,
  elsewhere,
  postern,
  remote,
}) => {
  const [pat, kim] = [await newUser(), await newUser()];
  await admin.open("/admin/teams");
  await admin.press("Add team");
  await admin.answer("Add", { Address: "support", "Team name": NAME, Members: `${pat.address}\nnobody@example.org` });
  await admin.refused("There is no account nobody@example.org");
  await admin.answer("Add", { Members: `${pat.address}, ${kim.address}` });
  await expect(admin.rows("Teams")).toContainText(`${NAME} · 2 members`);
  await admin.page.getByRole("link", { name: TEAM }).click();
  await admin.page.getByRole("link", { name: "Automatic reply, rules and forwarding" }).click();
  await admin.fill({ "Send an automatic reply": true, Message: "We answer within a day." });
  await admin.press("Save reply");
  await admin.told("Automatic reply saved");

  const open = async (user: typeof pat) => {
    const mail = new Webmail((await elsewhere(user)).page, postern, user);
    await mail.start();
    const team = (await mail.pane()).getByRole("list", { name: TEAM });
    await team.getByRole("link", { name: "Inbox" }).click();
    return { mail, team };
  };
  const [pats, kims] = [await open(pat), await open(kim)];
  const raw = `From: Ada <ada@example.net>\nTo: ${TEAM}\nSubject: Broken spade\nMessage-ID: <spade@example.net>\n\nHelp!\n`;
  await postern.deliver({ from: "ada@example.net", to: TEAM, raw });
  await expect(kims.team.getByRole("link", { name: "Inbox" })).toHaveText("Inbox1 unread");
  const sent = (words: string) => remote.received.find(({ text }) => text.includes(words))?.text ?? "";
  await expect.poll(() => sent("within a day")).toContain(TEAM);

  await pats.mail.open("Broken spade");
  await kims.mail.open("Broken spade");
  const writer = new Writer(pats.mail);
  await writer.holdFor(0);
  await writer.begin("Reply");
  await expect(writer.field("From")).toHaveValue(TEAM);
  await writer.type("A new one is on its way.");
  await expect(kims.mail.reader.getByRole("button", { name: "Edit draft" })).toBeVisible();
  await writer.send();
  await expect(kims.mail.reader).toContainText(`Sent by: ${pat.address}`);
  await expect.poll(() => sent("on its way")).toContain(TEAM);
  expect(sent("on its way")).not.toContain(pat.address);
  await expectAccessible(kims.mail.page, "a team's conversation");

  await kims.mail.run("Delete");
  await pats.mail.expectRows();
  await pats.team.getByRole("link", { name: "Trash" }).click();
  await pats.mail.expectRows("Broken spade");

  await admin.page.getByRole("link", { name: TEAM }).click();
  await admin.press(`Remove ${kim.address}`);
  await admin.answer("Remove");
  await expect(kims.team).toHaveCount(0);
  await expect(admin.rows("Members")).toHaveCount(1);
  await expectAccessible(admin.page, "a team's page");
  await admin.press("Change address");
  await admin.answer("Change", { Address: "care" });
  await expect(admin.page.getByRole("heading", { level: 1 })).toHaveText("care@example.org");
  const renamed = (await pats.mail.pane()).getByRole("list", { name: "care@example.org" });
  await pats.mail.press("New mailbox for care@example.org");
  await pats.mail.submit({ Name: "Done" }, "Create");
  await expect(renamed).toContainText("Done");
  await admin.press("Delete team");
  await admin.answer("Delete for good", { "Type the address to confirm": "care@example.org" });
  await expect(admin.page).toHaveURL("/admin/teams");
  await expect(renamed).toHaveCount(0);
});
