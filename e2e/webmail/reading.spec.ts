import { expect, inEveryWay, PHONE, test } from "./test-support/fixtures.ts";
import { type Letter, notes, titled } from "./test-support/letters.ts";

test.use({ sandbox: true });

const SEEN = ["\\Seen"];

function picnic(me: string): Letter[] {
  const reply = (name: string, id: string, replyTo: string) => ({
    subject: "Re: Picnic",
    from: `${name} <${id}@example.net>`,
    id,
    replyTo,
    body: `${name} writes.`,
    flags: SEEN,
  });
  return [
    { subject: "Picnic", id: "ada", body: "Ada writes.", flags: SEEN },
    reply("Bo", "bo", "ada"),
    { ...reply("Pat", "pat", "ada"), from: `Pat <${me}>`, to: "ada@example.net", mailbox: "Sent" },
    reply("Cy", "cy", "bo"),
    reply("Di", "di", "pat"),
    { ...reply("Ed", "ed", "cy"), flags: [] },
  ];
}

inEveryWay(() => {
  test("a conversation folds, shows as a tree, is muted, and comes apart with threading off", async ({
    mail,
    page,
  }) => {
    await mail.start(picnic(mail.user.address));
    await expect(page).toHaveTitle("(1) Inbox · Postern");
    await expect(mail.rows).toHaveText([/6 messages/]);
    await mail.activate(mail.rows.getByRole("link"));
    const unfolded = mail.messages.getByRole("button", { name: "Message options" });
    await expect(mail.messages).toHaveText([/Ada writes/, /Di writes/, /Ed writes/]);
    await expect(unfolded).toHaveCount(1);
    await expect(page).toHaveTitle("Picnic · Postern");

    await mail.press("3 more messages");
    await mail.activate(mail.messages.getByRole("button", { name: /^Pat/ }));
    await expect(unfolded).toHaveCount(2);
    await mail.activate(mail.messages.nth(2).locator("summary"));
    await expect(mail.messages.nth(2).getByRole("definition").last()).toHaveText("Sent");
    await mail.run("Expand all messages");
    await expect(unfolded).toHaveCount(6);
    await mail.run("Collapse earlier messages");
    await expect(unfolded).toHaveCount(1);

    await mail.run("Show replies as a tree");
    await expect(mail.messages).toHaveText([/Ada w/, /Bo w/, /Cy w/, /Ed w/, /Pat w/, /Di w/]);
    await expect(mail.messages.nth(3)).toHaveAccessibleName("Reply from Ed, level 3");

    const muted = page.waitForResponse((response) => response.request().postData()?.includes("mute") ?? false);
    await mail.run("Mute");
    await muted;
    await mail.deliver({ subject: "Re: Picnic", replyTo: "ed", body: "One more." });
    await expect(mail.messages).toHaveCount(7);
    await mail.expectStored("INBOX", ["Picnic", ...Array(5).fill("Re: Picnic")], "\\Seen");
    await mail.undo("Conversation muted");
    await expect(mail.reader).not.toContainText("Muted");

    await mail.setView("Group into conversations");
    await expect(mail.rows).toHaveCount(6);
    await mail.open("Picnic");
    await expect(mail.messages).toHaveCount(1);
  });

  test("search looks everywhere, marks what it found, and can be saved", async ({ mail }) => {
    await mail.start([
      { subject: "Отчёт", body: "Привет from the lighthouse.", mailbox: "Archive" },
      { subject: "Lighthouse rota", attachment: "rota.csv" },
      { subject: "Bread" },
    ]);
    await mail.search("привет");
    await expect(mail.rows.locator("mark")).toHaveText(["Привет"]);
    await expect(mail.rows).toContainText(["Archive"]);
    await mail.open("Отчёт");
    await expect(mail.reader.locator("mark")).toHaveText(["Привет"]);
    await mail.search("before:soon");
    await expect(mail.list).toContainText("That search could not be run");
    await mail.search("lighthouse -has:attachment");
    await mail.expectRows("Отчёт");

    await mail.press("Save search");
    await mail.submit({ Name: "Coast" }, "Save");
    await mail.manage("Coast", "Edit search");
    await mail.submit({ "Search for": "filename:csv OR bread" }, "Save");
    await mail.expectRows("Bread", "Lighthouse rota");
    await mail.manage("Coast", "Delete search");
    await mail.undo("Saved search Coast deleted");
    await mail.go("Coast");
    await mail.expectRows("Bread", "Lighthouse rota");
  });
});

test("one message of a conversation is starred, deleted, or left unread", async ({ mail }) => {
  await mail.start(picnic(mail.user.address));
  await mail.rows.getByRole("link").click();
  const last = mail.messages.last();
  await mail.choose(last.getByRole("button", { name: "Message options" }), "Delete");
  await expect(last).toContainText("Di writes");
  await mail.expectStored("Trash", ["Re: Picnic"]);
  await mail.press("Star", last);
  await mail.expectStored("INBOX", ["Re: Picnic"], "\\Flagged");
  await mail.choose(last.getByRole("button", { name: "Message options" }), "Mark unread from here");
  await expect(mail.page).toHaveTitle("(1) Inbox · Postern");
});

test("Space turns the reader's page while focus stays in the list", async ({ mail }) => {
  await mail.start([{ subject: "Long", body: `${"A line.\n".repeat(45)}\nhttps://example.net/end` }]);
  await mail.open("Long");
  const end = mail.reader.getByRole("link", { name: "example.net/end" });
  await expect(end).toBeVisible();
  await expect(end).not.toBeInViewport();
  await mail.keys("Space");
  await expect(end).toBeInViewport();
  await expect(mail.rows.getByRole("link")).toBeFocused();
});

test("Gmail's keys work through an inbox", async ({ mail, page }) => {
  await mail.start(notes(5));
  const heading = mail.reader.getByRole("heading", { level: 2 });
  await mail.keys("j", "j", "k", "o");
  await expect(heading).toHaveText("Note 2");
  await mail.keys("n");
  await expect(mail.messages.getByRole("button").first()).toBeFocused();
  await mail.keys("e");
  await expect(heading).toHaveText("Note 3");
  await mail.keys("u");
  await expect(mail.row("Note 3").getByRole("link")).toBeFocused();
  await mail.keys("x", "Shift+ArrowDown", "#");
  await mail.expectRows("Note 1", "Note 5");
  await mail.keys("g", "#");
  await mail.expectRows("Note 3", "Note 4");
  await mail.keys("g", "a");
  await mail.expectRows("Note 2");
  await mail.keys("?");
  await expect(mail.dialog).toContainText("Go to Inbox");
  await mail.keys("Escape", "g", "i");
  await expect(page).toHaveURL("/mail/inbox");

  // Reading takes each row out of this search, and j must not skip the one that moves up.
  await mail.deliver({ subject: "Late" });
  await mail.palette("is:unread in:inbox");
  await mail.expectRows("Late", "Note 1", "Note 5");
  await mail.keys("o");
  await mail.expectRows("Note 1", "Note 5");
  await mail.keys("j");
  await expect(heading).toHaveText("Note 1");
});

for (const [size, options] of [
  ["desktop", {}],
  ["phone", PHONE],
] as const) {
  test.describe(size, () => {
    test.use(options);

    test("a long list draws few rows, and keeps its place through Back and reload", async ({ mail, page }) => {
      await mail.deliver(...notes(150));
      await mail.start();
      await mail.keys("End");
      await expect(mail.row("Note 150")).toBeInViewport();
      await mail.list.locator("[data-rows]").evaluate((rows) => rows.scrollTo(0, rows.scrollHeight / 2));
      await expect(mail.row("Note 80")).toBeInViewport();
      expect(await mail.rows.count()).toBeLessThan(30);

      await mail.open("Note 80");
      await mail.expectStored("INBOX", ["Note 80"], "\\Seen");
      await mail.reload();
      await expect(mail.reader.getByRole("heading", { name: "Note 80" })).toBeVisible();
      const renders = [];
      page.on("request", (request) => request.url().includes("_rsc=") && renders.push(request.url()));
      await page.goBack();
      await expect(page).toHaveURL("/mail/inbox");
      await expect(mail.row("Note 80")).toBeInViewport();
      await mail.go("Sent");
      await page.goBack();
      await expect(mail.row("Note 80")).toBeInViewport();
      expect(renders).toEqual([]);
    });
  });
}

test("panes resize by drag and by key, the reader goes below, and both last", async ({ mail, page }) => {
  await mail.start(titled("Apples"));
  const box = async (pane = mail.list) => (await pane.boundingBox()) ?? { x: 0, y: 0, width: 0, height: 0 };
  const before = await box();
  await page.mouse.move(before.x + before.width + 1, 400);
  await page.mouse.down();
  await page.mouse.move(before.x + before.width + 101, 400);
  await page.mouse.up();
  await page.getByRole("separator", { name: "Resize the mailboxes" }).press("ArrowRight");
  await mail.reload();
  expect(await box()).toMatchObject({ x: before.x + 16, width: before.width + 100 });

  const saved = page.waitForResponse((response) => response.request().method() === "POST");
  await mail.setView("Reader below the list");
  await saved;
  await mail.reload();
  const [list, reader] = [await box(), await box(mail.reader)];
  expect(reader).toMatchObject({ x: list.x, y: list.y + list.height + 1, width: list.width });
});
