import { expect, inEveryWay } from "../webmail/test-support/fixtures.ts";
import { PICTURE, someone, test } from "./test-support/writer.ts";

test.use({ sandbox: true });

inEveryWay(() => {
  test("a rich message with a picture, a file and a Bcc is drafted, reopened and sent", async ({ mail, writer }) => {
    const [ada, kim] = [someone(), someone()];
    await mail.start([{ subject: "Earlier", to: `Ada Lind <${ada.address}>`, mailbox: "Sent" }]);
    await writer.holdFor(0);
    await writer.begin("Compose");
    await writer.type("lin");
    await expect(writer.form.getByRole("option", { selected: true })).toContainText("Ada Lind");
    if (mail.input === "keyboard") await mail.keys("Enter");
    else await mail.activate(writer.form.getByRole("option"));
    await mail.press("Add Bcc", writer.form);
    await writer.type(`${kim.address},`);
    await writer.subject.fill("Rota");
    await writer.subject.press("Enter");
    await writer.type("Monday is ");
    if (mail.input === "keyboard") await mail.keys("ControlOrMeta+b");
    else await mail.press("Bold", writer.form);
    await writer.type("fine");
    await writer.choose("Insert picture", "gate.png", PICTURE, "image/png");
    await expect(writer.body.getByRole("img", { name: "gate.png" })).toHaveJSProperty("naturalWidth", 16);
    await writer.choose("Attach files", "rota.csv", Buffer.from("day,name"));
    await expect(writer.files).toHaveText(["rota.csv"]);
    await writer.close();

    await mail.expectStored("Drafts", ["Rota"], "\\Draft");
    await mail.go("Drafts");
    await mail.activate(mail.row("Rota").getByRole("link"));
    await expect(writer.chips("Bcc")).toHaveText([kim.address]);
    await expect(writer.files).toHaveText(["rota.csv"]);
    await writer.send();

    const [received] = await writer.stored("INBOX", 1, ada);
    for (const part of [
      "multipart/alternative",
      "\r\nMonday is fine",
      "<strong>fine",
      "Content-ID: <",
      "filename=rota.csv",
    ]) {
      expect(received?.replaceAll("=\r\n", "")).toContain(part);
    }
    expect(received).not.toContain(kim.address);
    await writer.stored("INBOX", 1, kim);
    expect((await writer.stored("Sent", 2))[1]).toContain(`Bcc: ${kim.address}`);
    await writer.stored("Drafts", 0);
  });

  test("a reply to all is undone and sent again, and the message is forwarded", async ({ mail, writer }) => {
    const [ada, kim, lee] = [someone(), someone(), someone()];
    const to = `${mail.user.address}, "Vale, Kim" <${kim.address}>`;
    await mail.start([
      {
        subject: "Paint",
        id: "paint",
        from: `Ada <${ada.address}>`,
        to,
        body: "Which colour?",
        attachment: "prices.csv",
      },
    ]);
    await writer.holdFor(60);
    await mail.open("Paint");
    await writer.begin("Reply all");
    await expect(writer.chips()).toHaveText(["Ada", "Vale, Kim"]);
    await writer.type("Red");
    await writer.send();
    if (mail.input === "keyboard") await mail.keys("z");
    else await mail.press("Undo", mail.notice);
    await expect(writer.body).toBeFocused();
    await expect(writer.body).toHaveText("Red");
    await writer.stored("Sent", 0);
    await mail.keys("End");
    await writer.type(" or blue");
    await writer.send();
    await mail.press("Send now", mail.reader);
    await expect(mail.reader.getByRole("list", { name: "Delivery", exact: true }).getByRole("listitem")).toHaveText([
      /^Delivered/,
      /^Delivered/,
    ]);
    const [reply] = await writer.stored("INBOX", 1, kim);
    expect(reply).toMatch(/In-Reply-To: <paint@example.net>.*\r\nRed or blue\r\n\r\nOn .* wrote:\s+> Which colour\?/s);
    await mail.expectStored("INBOX", ["Paint"], "\\Answered");

    await writer.holdFor(0);
    await mail.choose(mail.messages.first().getByRole("button", { name: "Message options" }), "Forward");
    await expect(writer.to).toBeFocused();
    await writer.type(lee.address);
    await writer.send();
    expect((await writer.stored("INBOX", 1, lee))[0]).toMatch(
      /Subject: Fwd: Paint.*Which colour\?.*filename=prices.csv/s,
    );
    await mail.expectStored("INBOX", ["Paint"], "$Forwarded");
  });
});

test("what is typed while the composer loads goes into it, and runs no shortcut", async ({ mail, writer, page }) => {
  await mail.start([{ subject: "Paint", body: "Which colour?" }]);
  await mail.open("Paint");
  let release = () => {};
  const typed = new Promise<void>((resolve) => {
    release = resolve;
  });
  await page.route("**/api/compose/start", (route) => typed.then(() => route.continue()));
  await writer.type("rYes, #1 please");
  release();
  await expect(writer.body).toHaveText("Yes, #1 please");
  await mail.press("Edit quoted text", writer.form);
  await expect(writer.body.locator("blockquote")).toHaveText("Which colour?");
  await mail.expectStored("INBOX", ["Paint"]);
  await writer.close();
  await mail.keys("f");
  await expect(writer.subject).toHaveValue("Fwd: Paint");
});

test("lists are pasted, a bad address is pointed out, and a double click sends once", async ({
  mail,
  writer,
  page,
}) => {
  const [kim, ada] = [someone(), someone()];
  await mail.start();
  await writer.holdFor(0);
  await writer.begin("Compose");
  await writer.hand("paste", writer.to, `Vale, Kim <${kim.address}>; 山田 <山田@例え.example>\nada@@example`);
  await expect(writer.chips()).toHaveText(["Vale, Kim", "山田", "ada@@example"]);
  await expect(writer.to).toHaveAccessibleDescription("“ada@@example” is not an email address.");
  await writer.askToSend();
  await expect(writer.form.getByRole("alert")).toContainText("ada@@example");
  await writer.to.press("ArrowLeft");
  await mail.keys("Enter");
  await expect(writer.to).toHaveValue("ada@@example");
  await writer.to.fill(ada.address);
  await writer.subject.focus();
  await page.keyboard.insertText("Hello\r\nBcc: spy@example.org");
  await writer.body.focus();
  await writer.hand("paste", writer.body, "One\n\nTwo");
  await writer.hand("paste", writer.body, { name: "shot.png", type: "image/png", bytes: PICTURE });
  await expect(writer.body.getByRole("img", { name: "shot.png" })).toBeVisible();
  await writer.hand("drop", writer.body, { name: "notes.txt", type: "text/plain", bytes: Buffer.from("Notes") });
  await expect(writer.files).toHaveText(["notes.txt"]);
  await writer.form.getByRole("button", { name: "Send", exact: true }).dblclick();
  await expect(mail.notice).toContainText("Message sent");
  const [sent] = await writer.stored("Sent", 1);
  expect(sent).toMatch(/\r\nOne\r\n\r\nTwo.*filename=shot.png.*filename=notes.txt/s);
  expect(sent).not.toMatch(/^Bcc:/m);
  await writer.stored("INBOX", 1, ada);
});

test("a large file shows its progress, and sending waits for it", async ({ mail, writer, page }) => {
  await mail.start();
  await writer.holdFor(0);
  await writer.write(mail.user.address, "Film");
  const network = await page.context().newCDPSession(page);
  const limit = (uploadThroughput: number) =>
    network.send("Network.emulateNetworkConditions", {
      offline: false,
      latency: 0,
      downloadThroughput: -1,
      uploadThroughput,
    });
  await network.send("Network.enable");
  await limit(100_000);
  await writer.choose("Attach files", "film.bin", Buffer.alloc(11 * 1024 ** 2, 7));
  await expect(writer.form.getByRole("progressbar", { name: "Attaching film.bin" })).toHaveAttribute("value", /^[1-9]/);
  await writer.askToSend();
  await expect(writer.form.getByRole("button", { name: "Sending…" })).toBeVisible();
  await limit(-1);
  await expect(mail.row("Film")).toBeVisible({ timeout: 90_000 });
  expect((await (await mail.imap()).status("INBOX", { size: true })).size).toBeGreaterThan(15 * 1024 ** 2);
});

test("each address has its signature, in rich and in plain text", async ({ mail, writer, postern }) => {
  const alias = someone().address;
  await mail.start();
  expect(await postern.run(["alias", "add", alias, mail.user.address])).toMatchObject({ status: 0 });
  await mail.palette("Signatures");
  await mail.dialog.getByRole("textbox", { name: "Signature" }).fill("Pat at home");
  await mail.dialog.getByLabel("Address").selectOption(alias);
  await mail.dialog.getByRole("textbox", { name: "Signature" }).fill("Pat at work");
  await mail.dialog.getByLabel("Time to undo sending").selectOption("None");
  await mail.submit({}, "Save");

  await writer.write(mail.user.address, "Signed", "Hello");
  await expect(writer.body).toContainText("Pat at home");
  await writer.form.getByLabel("From").selectOption(alias);
  await writer.option("Plain text");
  await expect(writer.form.locator("textarea")).toHaveValue("Hello\n\n-- \nPat at work");
  await writer.send();
  const [received] = await writer.stored("INBOX", 1);
  expect(received).toContain(`From: ${alias}`);
  expect(received).toMatch(/Content-Type: text\/plain.*\r\n\r\nHello\r\n\r\n-- \r\nPat at work\r\n$/s);
  expect(received).not.toContain("multipart");
});

test("a message is forwarded as an attachment and edited as new, and discarding is undone", async ({
  mail,
  writer,
}) => {
  await mail.start([{ subject: "Paint", body: "Which colour?" }]);
  await mail.open("Paint");
  await mail.palette("Forward as attachment");
  await expect(writer.files).toHaveText(["Paint.eml"]);
  await mail.press("Discard draft", writer.form);
  await mail.choose(mail.reader.getByRole("button", { name: "Message options" }), "Edit as new");
  await expect(writer.body).toHaveValue("Which colour?");
  await writer.subject.fill("Paint again");
  await mail.expectStored("Drafts", ["Paint again"]);
  await mail.press("Discard draft", writer.form);
  await mail.expectStored("Drafts", []);
  await mail.press("Undo", mail.notice);
  await expect(writer.subject).toHaveValue("Paint again");
  await mail.expectStored("Drafts", ["Paint again"]);
});
