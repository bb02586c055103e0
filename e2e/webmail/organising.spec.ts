import { expect, inEveryWay, test } from "./test-support/fixtures.ts";
import { notes, titled } from "./test-support/letters.ts";

test.use({ sandbox: true });

inEveryWay(() => {
  test("mail is marked, filed and thrown away, and each step can be undone", async ({ mail }) => {
    await mail.start(titled("Apples", "Bread", "Cheese"));

    await test.step("marks", async () => {
      await mail.tick("Apples");
      for (const [command, said, flag] of [
        ["Mark as read", "marked as read", "\\Seen"],
        ["Star", "starred", "\\Flagged"],
      ] as const) {
        await mail.run(command);
        await mail.expectStored("INBOX", ["Apples"], flag);
        await mail.undo(`Conversation ${said}`);
        await mail.expectStored("INBOX", [], flag);
      }
      await mail.run("Label");
      await mail.pick("errands");
      await expect(mail.row("Apples")).toContainText("errands");
      await mail.expectStored("INBOX", ["Apples"], "errands");
      await mail.undo("labelled errands");
      await mail.expectStored("INBOX", [], "errands");
      await mail.tick("Apples");
    });

    for (const [command, choice, mailbox, said] of [
      ["Archive", null, "Archive", "archived"],
      ["Move to", "Pantry", "Pantry", "moved to Pantry"],
      ["Snooze", "Tomorrow", "Snoozed", "snoozed until"],
      ["Report junk", null, "Junk", "moved to Junk"],
      ["Delete", null, "Trash", "moved to Trash"],
    ] as const) {
      await test.step(command, async () => {
        await mail.tick("Bread");
        await mail.run(command);
        if (choice) await mail.pick(choice);
        await mail.expectRows("Apples", "Cheese");
        await mail.expectStored(mailbox, ["Bread"]);
        await mail.undo(said);
        await mail.expectRows("Apples", "Bread", "Cheese");
        await mail.expectStored(mailbox, []);
      });
    }

    await test.step("only deleting from Trash asks first", async () => {
      await mail.activate(mail.list.getByRole("checkbox", { name: "Select all" }));
      await mail.run("Delete");
      await expect(mail.list).toContainText("Your inbox is empty");
      await mail.go("Trash");
      await mail.tick("Apples");
      await mail.run("Move to Inbox");
      await mail.tick("Bread");
      await mail.run("Delete now");
      await mail.submit({}, "Delete now");
      await mail.expectStored("Trash", ["Cheese"]);
      await mail.press("Empty Trash");
      await mail.submit({}, "Empty Trash");
      await expect(mail.list).toContainText("Trash is empty");
      await mail.expectStored("Trash", []);
      await mail.expectStored("INBOX", ["Apples"]);
    });
  });

  test("mailboxes and labels are made, renamed, nested and deleted", async ({ mail, page }) => {
    await mail.start(titled("Apples"));
    await mail.press("New mailbox", await mail.pane());
    await mail.submit({ Name: "Home" }, "Create");
    await mail.manage("Home", "New mailbox inside");
    await mail.dialog.getByLabel("Name").fill("a/b");
    await mail.press("Create");
    await expect(mail.dialog.getByRole("alert")).toContainText("cannot hold a slash");
    await mail.submit({ Name: "Bills" }, "Create");
    await mail.tick("Apples");
    await mail.run("Move to");
    await mail.pick("bills");
    await mail.expectStored("Home/Bills", ["Apples"]);

    await mail.press("Mailboxes in Home", await mail.pane());
    await expect(page.getByRole("link", { name: "Home 1 unread" })).toBeVisible();
    await expect(page.getByRole("link", { name: "Bills" })).toBeHidden();
    await mail.press("Mailboxes in Home");
    await mail.manage("Bills", "Rename or move");
    await mail.dialog.getByLabel("Inside").selectOption("Archive");
    await mail.submit({ Name: "Paid" }, "Save");
    await mail.manage("Paid", "Mark all as read");
    await mail.expectStored("Archive/Paid", ["Apples"], "\\Seen");
    await mail.manage("Paid", "Delete mailbox");
    await mail.expectStored("Trash", ["Apples"]);
    await mail.undo("Paid deleted, and 1 message moved to Trash");
    await mail.expectStored("Archive/Paid", ["Apples"]);

    await mail.press("New label", await mail.pane());
    await mail.submit({ Name: "Soon" }, "Create");
    await mail.go("Paid");
    await mail.open("Apples");
    await mail.run("Label");
    await mail.pick("Soon");
    await mail.manage("Soon", "Edit label");
    await mail.dialog.getByRole("radio", { name: "red" }).check();
    await mail.submit({ Name: "Urgent" }, "Save");
    await mail.manage("Urgent", "Delete label");
    await expect(mail.row("Apples")).not.toContainText("Urgent");
    await mail.undo("Label Urgent deleted");
    await mail.go("Urgent");
    await expect(mail.row("Apples")).toContainText("Urgent");
  });
});

test("Shift and Ctrl pick rows, and a drag or a right click takes them all", async ({ mail, page }) => {
  await mail.start(notes(6));
  const link = (note: number) => mail.row(`Note ${note}`).getByRole("link");
  await link(1).click({ modifiers: ["ControlOrMeta"] });
  await link(4).click({ modifiers: ["Shift"] });
  await link(2).click({ modifiers: ["ControlOrMeta"] });
  await expect(mail.list.getByRole("heading")).toHaveText("3 selected");
  await link(3).dragTo(page.getByRole("link", { name: "Archive" }));
  await mail.expectStored("Archive", ["Note 1", "Note 3", "Note 4"]);

  await link(2).dragTo(page.getByRole("link", { name: "Starred" }));
  await mail.expectStored("INBOX", ["Note 2"], "\\Flagged");
  await link(2).click({ button: "right" });
  await page.getByRole("menuitem", { name: "Report junk" }).click();
  await mail.expectStored("Junk", ["Note 2"]);
  await mail.row("Note 5").hover();
  await mail.press("Delete", mail.row("Note 5"));
  await mail.expectStored("Trash", ["Note 5"]);

  await mail.go("Junk");
  await mail.open("Note 2");
  await mail.run("Not junk");
  await mail.expectStored("INBOX", ["Note 2", "Note 6"]);
});

test("all that match are changed by one request, loaded or not", async ({ mail, page }) => {
  await mail.deliver({ subject: "Other" }, ...notes(130));
  await mail.start();
  await mail.search("subject:note");
  await expect(mail.list).toContainText("130 conversations");
  await mail.keys("*", "a");
  await expect(mail.list.getByRole("heading")).toHaveText("All 130 selected");
  await mail.tick("Note 2");
  let requests = 0;
  page.on("request", (request) => request.method() === "POST" && requests++);
  await mail.run("Delete");
  await mail.expectStored("INBOX", ["Note 2", "Other"]);
  expect(requests).toBe(1);
  await mail.undo("129 conversations moved to Trash");
  await mail.expectStored("Trash", []);
});

test("an action shows before the server answers, and rolls back if it fails", async ({ mail, page }) => {
  await mail.start(titled("Apples", "Bread"));
  let refuse = () => {};
  const refused = new Promise<void>((resolve) => (refuse = resolve));
  await page.route("**/mail/inbox", (route) => refused.then(() => route.abort()));
  await mail.keys("e");
  await mail.expectRows("Bread");
  refuse();
  await expect(mail.notice).toContainText("That was not saved");
  await mail.expectRows("Apples", "Bread");
});

test("an action reaches mail that Undo has only just put back", async ({ mail, page }) => {
  await mail.start(titled("Apples"));
  let release = () => {};
  const released = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/mail/inbox", (route) => released.then(() => route.continue()));
  await mail.keys("e", "z", "#");
  release();
  await mail.expectStored("Trash", ["Apples"]);
});
