import { once } from "node:events";
import { expect, test } from "./test-support/fixtures.ts";
import { titled } from "./test-support/letters.ts";
import { Webmail } from "./test-support/webmail.ts";

test.use({ sandbox: true });

test("a delivery appears, reading it tells an idling client, and a flag set over IMAP shows", async ({
  mail,
  page,
}) => {
  await mail.start();
  await expect(mail.list).toContainText("Your inbox is empty");
  let loads = 0;
  page.on("load", () => loads++);
  await mail.deliver({ subject: "Apples", body: "Three kilos, please." });
  await expect(mail.row("Apples").getByRole("img", { name: "Unread" })).toBeVisible();
  await expect(page).toHaveTitle("(1) Inbox · Postern");

  const imap = await mail.imap();
  await imap.mailboxOpen("INBOX");
  const told = once(imap, "flags");
  void imap.idle();
  await expect.poll(() => imap.idling).toBe(true);
  await mail.open("Apples");
  await expect(mail.messages).toContainText("Three kilos, please.");
  expect((await told)[0].flags).toContain("\\Seen");

  await imap.messageFlagsAdd("1", ["\\Flagged"]);
  await expect(mail.row("Apples").getByRole("button", { name: "Remove star" })).toBeVisible();
  await expect(mail.messages.getByRole("button", { name: "Remove star" })).toBeVisible();
  await imap.mailboxCreate("Orchard");
  await imap.messageMove("1", "Orchard");
  await expect(page.getByRole("link", { name: "Orchard" })).toBeVisible();
  await mail.expectRows();
  expect(loads).toBe(0);
});

test("new mail neither moves the row under the pointer nor takes focus", async ({ mail, page }) => {
  await mail.start(titled("Apples", "Bread"));
  await page.getByRole("searchbox").fill("half a wo");
  await mail.row("Bread").hover();
  const place = await mail.row("Bread").boundingBox();
  await mail.deliver({ subject: "Cheese" });
  await expect(page.getByRole("button", { name: "1 new" })).toBeVisible();
  expect(await mail.row("Bread").boundingBox()).toEqual(place);
  await expect(page.getByRole("searchbox")).toBeFocused();
  await expect(page.getByRole("searchbox")).toHaveValue("half a wo");
  await page.mouse.move(1000, 500);
  await expect(mail.row("Cheese")).toBeInViewport({ ratio: 1 });
});

test("tabs share one connection, and another takes it over when its tab closes", async ({ mail, page, context }) => {
  let streams = 0;
  context.on("request", (request) => request.url().includes("/api/events") && streams++);
  await mail.start(titled("Apples"));
  const tabs: Webmail[] = [];
  // Together with the first page, these tabs exceed the six connections that a browser allows to one host.
  while (tabs.length < 6) {
    const tab = new Webmail(await context.newPage(), mail.postern, mail.user);
    await tab.page.goto("/mail/inbox");
    await tab.ready();
    tabs.push(tab);
  }
  await mail.keys("e");
  for (const tab of tabs) await tab.expectRows();
  expect(streams).toBe(1);

  await mail.expectStored("Archive", ["Apples"]);
  await page.close();
  await mail.deliver({ subject: "Bread" });
  for (const tab of tabs) await tab.expectRows("Bread");
  expect(streams).toBe(2);
});

test("a lost connection shows quietly, and catches up with nothing missed", async ({ mail, context }) => {
  await mail.start(titled("Apples"));
  await context.setOffline(true);
  await expect(mail.list).toContainText("Offline, reconnecting");
  await mail.deliver({ subject: "Bread" });
  const imap = await mail.imap();
  await imap.mailboxOpen("INBOX");
  await imap.messageDelete("1");
  await mail.expectRows("Apples");
  await context.setOffline(false);
  await mail.expectRows("Bread");
  await expect(mail.list).not.toContainText("Offline");
});

test("a snooze and the open page both outlast a restart", async ({ mail, page, postern }) => {
  await mail.start(titled("Apples", "Bread"));
  await mail.keys("b");
  await mail.pick("Pick a date");
  await mail.submit({ "Date and time": "2099-05-04T09:30" }, "Snooze");
  await mail.expectStored("Snoozed", ["Apples"]);
  await mail.go("Snoozed");
  await page.mouse.move(1000, 500);
  await postern.restart();
  await page.evaluate(() => window.dispatchEvent(new Event("online")));
  await mail.deliver({ subject: "Cheese" });
  await expect(page).toHaveTitle("(2) Snoozed · Postern");
  await expect(mail.row("Apples")).toContainText(/4 May 2099, 0?9:30/);
});

test("once turned on, a notification tells of mail that comes while the page is in the background", async ({
  mail,
  page,
}) => {
  // A headless browser shows no notifications, and its pages always have focus.
  await page.addInitScript(() => {
    const shown: object[] = [];
    class Recorded {
      static permission = "granted";
      static requestPermission = async () => "granted";
      constructor(title: string, { body }: NotificationOptions) {
        shown.push(Object.assign(this, { title, body }));
      }
      close() {}
    }
    Object.assign(window, { Notification: Recorded, shown });
    document.hasFocus = () => false;
  });
  await mail.start();
  await mail.deliver({ subject: "Apples" });
  await mail.expectRows("Apples");
  await mail.setView("Desktop notifications");
  await expect(mail.notice).toContainText("notifications are on");
  await mail.deliver({ subject: "Bread" });
  await expect.poll(() => page.evaluate("shown")).toMatchObject([{ title: "Ada Vale", body: "Bread" }]);
  await page.evaluate("shown[0].onclick()");
  await expect(mail.reader.getByRole("heading", { name: "Bread" })).toBeVisible();
});

test("mail under the pointer is read ahead, stays unread, and is not shown out of date", async ({ mail, page }) => {
  const bodies: string[] = [];
  page.on("requestfinished", (request) => bodies.push(new URL(request.url()).pathname));
  await mail.start([{ subject: "Apples" }, { subject: "Pears" }]);
  const pointAt = async (subject: string) => {
    const id = (await mail.row(subject).getByRole("link").getAttribute("href"))?.split("/").at(-1);
    const conversation = page.waitForResponse("**/api/mail/conversation?*");
    // Nothing is read ahead while an action is unanswered, such as marking the open message read. So point until it is.
    await expect(async () => {
      await page.mouse.move(0, 0);
      await mail.row(subject).hover();
      await expect.poll(() => bodies, { timeout: 2000 }).toContain(`/api/emails/${id}/body`);
    }).toPass();
    await (await conversation).finished();
  };
  await pointAt("Apples");
  await mail.expectStored("INBOX", [], "\\Seen");
  const imap = await mail.imap();
  await imap.mailboxOpen("INBOX");
  await imap.messageFlagsAdd("1", ["\\Flagged"]);
  await expect(mail.row("Apples").getByRole("button", { name: "Remove star" })).toBeVisible();
  await mail.open("Apples");
  await expect(mail.messages.getByRole("button", { name: "Remove star" })).toBeVisible();
  await pointAt("Pears");
  await mail.open("Pears");
  await mail.expectStored("INBOX", ["Apples", "Pears"], "\\Seen");
});
