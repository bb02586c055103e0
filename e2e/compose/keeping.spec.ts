import { holdNext } from "../test-support/held-request.ts";
import { newAddress } from "../test-support/postern.ts";
import { startSession } from "../test-support/sign-in.ts";
import { expect } from "../webmail/test-support/fixtures.ts";
import { signIn, Webmail } from "../webmail/test-support/webmail.ts";
import { someone, test, Writer } from "./test-support/writer.ts";

test.use({ sandbox: true });

test("unsaved text survives a reload and an expired session", async ({ mail, writer, page, context }) => {
  await mail.start([{ subject: "Paint" }]);
  await mail.open("Paint");
  await page.route("**/api/compose/save", (route) => route.abort());
  await writer.begin("Reply");
  await writer.type("Blue");
  await writer.to.fill("half an addr");
  await mail.reload();
  await expect(writer.body).toHaveText("Blue");
  await expect(writer.to).toHaveValue("half an addr");

  await page.unrouteAll();
  await context.clearCookies();
  await writer.body.press("End");
  await page.keyboard.insertText(", I think");
  await page.waitForURL(/\/login/);
  await signIn(page, mail.user);
  await expect(writer.body).toHaveText("Blue, I think");
  await writer.to.press("Enter");
  await expect(writer.status).toHaveText("Saved");
  expect((await writer.stored("Drafts", 1))[0]).toMatch(/half an addr.*Blue, I think/s);
  expect(await page.evaluate(() => JSON.stringify(localStorage))).not.toContain("Blue");
});

test("what a closed tab had not saved reaches Drafts at the next visit", async ({ mail, writer, page, context }) => {
  await mail.start();
  await page.route("**/api/compose/save", (route) => route.abort());
  await writer.write("kim@example.org", "Unfinished", "Dear Kim");
  await expect(writer.status).toHaveText("Kept on this device");
  const next = await context.newPage();
  await page.close();
  await next.goto("/mail/inbox");
  await expect(next.getByRole("status", { name: "Notices" })).toContainText("is in Drafts");
  expect((await writer.stored("Drafts", 1))[0]).toContain("Dear Kim");
});

test("a tab that is left over from another account saves nothing in this one", async ({
  mail,
  writer,
  page,
  context,
}) => {
  await mail.start();
  await writer.write("kim@example.org", "Private", "Dear Kim");
  await expect(writer.status).toHaveText("Saved");
  const other = { address: newAddress(), password: "any" };
  await context.clearCookies();
  await startSession(page, mail.postern.url, other);
  await writer.type(", a secret");
  await page.waitForURL(/\/login/);
  await writer.stored("Drafts", 0, other);
  expect(await page.evaluate(() => JSON.stringify(localStorage))).toContain("a secret");
});

test("a settings tab that is left over from another account is sent away", async ({ mail, page, context }) => {
  await mail.start();
  await page.goto("/settings");
  await page.locator('[data-shell="live"]').waitFor();
  const other = { address: newAddress(), password: "any" };
  await context.clearCookies();
  await startSession(page, mail.postern.url, other);
  await (await context.newPage()).goto("/settings");
  await expect(page.getByRole("navigation", { name: "Mailboxes" })).toContainText(other.address);
});

test("a copy of a tab leaves the original's unsaved text kept", async ({ mail, writer, page, context }) => {
  await mail.start();
  await context.route("**/api/compose/save", (route) => route.abort());
  await writer.write("kim@example.org", "Twins", "Both");
  const [tab] = await Promise.all([page.waitForEvent("popup"), page.evaluate(() => void window.open(location.href))]);
  await expect(new Writer(new Webmail(tab, mail.postern, mail.user)).body).toHaveText("Both");
  await expect.poll(() => page.evaluate(() => JSON.stringify(localStorage).match(/Both/g)?.length)).toBe(2);
});

test("a duplicated tab and its original each keep their own text", async ({ mail, writer, page }) => {
  await mail.start();
  await writer.write("kim@example.org", "Twins", "Both");
  await expect(writer.status).toHaveText("Saved");
  // A window that a page opens gets a copy of its session storage, as a duplicated tab does.
  const [tab] = await Promise.all([page.waitForEvent("popup"), page.evaluate(() => void window.open(location.href))]);
  const twin = new Writer(new Webmail(tab, mail.postern, mail.user));
  await expect(twin.body).toHaveText("Both");
  for (const [each, words] of [
    [twin, " a"],
    [writer, " and then the original, at length"],
  ] as const) {
    await each.body.press("End");
    await each.type(words);
    await expect(each.status).toHaveText("Saved");
  }
  const [first, second] = await writer.stored("Drafts", 2);
  expect(first).toMatch(/^Both a\r$/m);
  expect(second).toContain("Both and then the original");
});

test("what is typed while a composer fails to load is there at the next try, and in no other", async ({
  mail,
  writer,
  page,
}) => {
  await mail.start([{ subject: "Paint" }]);
  await mail.open("Paint");
  const asked = await holdNext(page, "**/api/compose/start");
  await mail.keys("r");
  await writer.type("Blue, I think");
  await asked.abort();
  await expect(page.getByText("What you typed is kept")).toBeVisible();
  await mail.reload();
  await writer.begin("Compose");
  await expect(writer.to).toHaveValue("");
  await writer.close();
  await writer.begin("Reply");
  await expect(writer.body).toHaveText("Blue, I think");
});

test("a reply keeps its focus through saves and new mail, and waits under its conversation", async ({
  mail,
  writer,
}) => {
  await mail.start([
    { subject: "Other" },
    { subject: "Paint", id: "paint", to: `${mail.user.address}, Kim <kim@example.org>` },
  ]);
  await mail.open("Paint");
  await writer.begin("Reply");
  await writer.type("One");
  await expect(writer.status).toHaveText("Saved");
  await mail.deliver({ subject: "Re: Paint", replyTo: "paint" });
  await expect(mail.messages).toHaveCount(2);
  await writer.type(" two");
  await writer.option("Reply all");
  await expect(writer.chips()).toHaveText(["Ada Vale", "Kim"]);
  await mail.open("Other");
  await expect(mail.notice).toContainText("Draft saved");
  await mail.open("Paint");
  await expect(writer.body).toHaveText("One two");
  await writer.stored("Drafts", 1);
});

test("a desktop client's draft is edited here, and can be finished there", async ({ mail, writer, page }) => {
  const draft = {
    subject: "Plan",
    from: mail.user.address,
    to: "kim@example.org",
    body: "Begun there.",
    attachment: "plan.csv",
  };
  const other = { subject: "Other", from: mail.user.address, body: "Left alone." };
  await mail.start([draft, other].map((each) => ({ ...each, mailbox: "Drafts", flags: ["\\Draft"] })));
  await mail.go("Drafts");
  const starts: string[] = [];
  page.on("request", (request) => request.url().endsWith("/compose/start") && starts.push(request.url()));
  // Each message is prefetched while the pointer hovers over it, the second while the first is open.
  for (const { subject, body } of [other, draft]) {
    const link = mail.row(subject).getByRole("link");
    const [response] = await Promise.all([page.waitForResponse("**/api/mail/conversation?*"), link.hover()]);
    await response.finished();
    await link.click();
    await expect(writer.body).toHaveValue(body);
  }
  expect(starts).toHaveLength(2);
  await writer.body.press("ControlOrMeta+End");
  for (const words of [" And", " on here."]) {
    await writer.type(words);
    await expect(writer.status).toHaveText("Saved");
  }
  expect((await writer.stored("Drafts", 2))[1]).toMatch(
    /To: kim@example.org.*Begun there. And on here..*filename=plan.csv/s,
  );
  await mail.reload();
  await expect(writer.body).toHaveValue("Begun there. And on here.");
});

test("a sending whose answer is lost is not sent twice", async ({ mail, writer, page }) => {
  const kim = someone();
  await mail.start();
  await writer.holdFor(0);
  await writer.write(kim.address, "Once", "Only");
  await page.route("**/api/compose/send", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await writer.askToSend();
  await expect(writer.form.getByRole("alert")).toContainText("will not send it twice");
  await writer.send();
  await writer.stored("INBOX", 1, kim);
  await writer.stored("Drafts", 0);
});
