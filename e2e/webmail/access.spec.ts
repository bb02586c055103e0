import type { Browser } from "@playwright/test";
import { actions, builtRoutes, call, urlOf } from "../test-support/built.ts";
import { expect, test } from "../test-support/fixtures.ts";
import { holdNext } from "../test-support/held-request.ts";
import { type Postern, startPostern, type User } from "../test-support/postern.ts";
import { rawLetter } from "./test-support/letters.ts";
import { signIn, Webmail } from "./test-support/webmail.ts";

// Routes and actions are read from the build, so a new one is tested signed out without being named here.
const PUBLIC_ROUTES = ["/sandbox", "/_global-error", "/_not-found", "/icon.svg", "/login", "/setup", "/invitation"];
const PUBLIC_ACTIONS = ["signIn", "createFirstAccount", "acceptInvitation", "switchAccount"];
const SECRET = "Confidential";

const routes = () => builtRoutes().filter((path) => !PUBLIC_ROUTES.includes(path));

const owner: User = { address: "pat@example.org", password: "correct horse battery" };
let postern: Postern;

async function signedIn(browser: Browser, user: User) {
  const mail = new Webmail(await browser.newPage({ baseURL: postern.url }), postern, user);
  await mail.start();
  return mail;
}

// These tests get their own server, because the first needs one that has no account yet.
test.describe.configure({ mode: "serial" });
test.use({ baseURL: async ({ browserName: _ }, use) => use(postern?.url) });
test.beforeAll(async () => {
  postern = await startPostern();
});
test.afterAll(() => postern.close());

test("the printed link creates the first account, once", async ({ page }) => {
  await page.goto("/");
  await expect(page.getByRole("main")).toContainText("There is no account yet");
  await page.goto("/setup?token=guess");
  await expect(page.getByRole("heading")).toHaveText("This link no longer works");
  await page.goto(postern.firstAccountUrl ?? "");
  const create = async (address: string, password = owner.password) => {
    await page.getByLabel("Email").fill(address);
    await page.getByLabel("Password").fill(password);
    await page.getByRole("button", { name: "Create account" }).click();
  };
  await page.getByLabel("Your name").fill("Pat <b>Vale</b>");
  await create("pat", "password1");
  await expect(page.getByRole("main").getByRole("alert")).toContainText(/password/i);
  await create("not an address");
  await expect(page.getByRole("main").getByRole("alert")).toContainText("not an email address");
  await create("pat");
  await expect(page.getByRole("link", { name: "DNS records" })).toHaveAttribute("href", "/admin/domains/example.org");
  await expect(page.getByRole("link", { name: "Import" })).toHaveAttribute("href", "/settings/transfer");
  await page.getByRole("link", { name: "Go to your inbox" }).click();
  await expect(page.getByText("Mail to pat@example.org appears here")).toBeVisible();
  await expect(page.getByRole("complementary", { name: "Sandbox" })).toHaveCount(0);
  await page.goto("/admin/users");
  await expect(page.getByRole("main")).toContainText(/Pat <b>Vale<\/b>.*Last login/);
  await page.goto("/login");
  await expect(page.getByRole("main")).not.toContainText("no account yet");
  await page.goto(postern.firstAccountUrl ?? "");
  await expect(page.getByRole("heading")).toHaveText("This link no longer works");
});

test("signing in leads back to the link, and signing out ends the session in every tab", async ({
  page,
  context,
  request,
}) => {
  await page.goto("/mail/search?q=apples");
  await signIn(page, { ...owner, password: "wrong" });
  await expect(page.getByRole("main").getByRole("alert")).toBeVisible();
  await expect(page.getByLabel("Email")).toHaveValue(owner.address);
  await signIn(page, owner);
  await expect(page.getByRole("searchbox")).toHaveValue("apples");
  const cookie = (await context.cookies()).find(({ name }) => name === "postern-session");
  expect(cookie).toMatchObject({ httpOnly: true, sameSite: "Lax" });
  const withCopy = () => request.get("/api/mail/overview", { headers: { Cookie: `postern-session=${cookie?.value}` } });
  expect((await withCopy()).status()).toBe(200);

  const other = new Webmail(await context.newPage(), postern, owner);
  await other.page.goto("/");
  await other.ready();
  const asked = await holdNext(other.page, "**/api/compose/start");
  await other.keys("c");
  await other.page.keyboard.type(SECRET);
  await asked.abort();
  await expect(other.page.getByText("What you typed is kept")).toBeVisible();
  await other.choose(other.page.getByRole("button", { name: "Account" }), "Sign out");
  await expect(other.page).toHaveURL("/login");
  expect(await other.page.evaluate(() => JSON.stringify(sessionStorage))).not.toContain(SECRET);
  await expect(page.getByRole("button", { name: "Sign in" })).toBeVisible();
  expect((await withCopy()).status()).toBe(401);
});

test("no password is taken over plain HTTP through a proxy", async ({ page }) => {
  await page.goto("/login", { waitUntil: "networkidle" });
  await page.setExtraHTTPHeaders({ "X-Forwarded-For": "192.0.2.1" });
  await signIn(page, owner);
  await expect(page.getByRole("main").getByRole("alert")).toContainText("takes no password");
  await page.reload();
  await expect(page.getByLabel("Password")).toHaveCount(0);
});

test("signed out, every route and action is refused", async ({ request }) => {
  expect(routes()).toContain("/api/events");
  for (const route of routes()) {
    const url = urlOf(route, 1);
    if (!route.startsWith("/api/")) {
      expect.soft(new URL((await request.get(url)).url()).pathname, route).toBe("/login");
      continue;
    }
    const methods = ["GET", "POST", "PUT", "PATCH", "DELETE"];
    const answers = await Promise.all(methods.map(async (method) => (await request.fetch(url, { method })).status()));
    expect.soft(new Set(answers.filter((status) => status !== 405)), route).toEqual(new Set([401]));
  }
  for (const { id, name } of actions().filter((action) => !PUBLIC_ACTIONS.includes(action.name))) {
    expect.soft(await call(request, id, []), name).toMatchObject({ ok: false, code: "unauthenticated" });
  }
});

test("neither a second account nor another site reaches the first one's mail", async ({ browser }) => {
  const first = await signedIn(browser, owner);
  const mine = first.page.request;
  const made = async (name: string, ...input: unknown[]) => (await call(mine, name, input)).value;
  const mailbox = await made("createMailbox", SECRET, null);
  const label = await made("createLabel", SECRET);
  const search = await made("saveSearch", SECRET, SECRET);
  const imap = await first.imap();
  const raw = rawLetter({ subject: SECRET, body: SECRET, attachment: `${SECRET}.csv` }, owner.address);
  for (const place of [SECRET, "Trash"]) await imap.append(place, raw.replace("letter-", place));
  const list = { view: { kind: "mailbox", id: mailbox.id }, threaded: true };
  const found = { view: { kind: "search", query: `${SECRET} in:anywhere` }, threaded: false };
  const rowsUrl = (of: object) => `/api/mail/rows?list=${JSON.stringify(of)}&offset=0&limit=10`;
  const { rows, asOf } = await (await mine.get(rowsUrl(list))).json();
  const { emailId } = rows[0];
  const emailIds = [emailId];
  const { undo } = await made("act", { kind: "messages", emailIds }, { kind: "star", value: true });
  const everything = async () => [
    await (await mine.get("/api/mail/overview")).json(),
    await (await mine.get(rowsUrl(found))).json(),
  ];
  const before = await everything();
  expect(before[1].total).toBe(2);

  const second = await signedIn(browser, await postern.addUser());
  const theirs = second.page.request;
  const reads = [
    `/mail/mailbox-${mailbox.id}`,
    `/mail/saved-${search.id}`,
    `/mail/inbox/${emailId}`,
    `/emails/${emailId}/source`,
    `/api/emails/${emailId}/body`,
    `/api/emails/${emailId}/raw`,
    `/api/emails/${emailId}/files/2`,
    "/api/mail/overview",
    rowsUrl(list),
    rowsUrl({ ...list, view: { kind: "starred" } }),
    rowsUrl({ ...list, view: { kind: "saved", id: search.id } }),
    `/api/mail/conversation?list=${JSON.stringify(list)}&email=${emailId}`,
    `/api/mail/conversation?list=${JSON.stringify(found)}&email=${emailId}`,
  ];
  for (const url of reads) expect.soft(await (await mine.get(url)).text(), url).toContain(SECRET);
  for (const url of reads) expect.soft(await (await theirs.get(url)).text(), url).not.toContain(SECRET);
  for (const route of routes().filter((path) => path.includes("emails/[id]"))) {
    expect.soft((await theirs.get(urlOf(route, emailId))).status(), route).toBe(404);
  }
  expect((await theirs.patch(`/api/emails/${emailId}/body?remote=allow-for-message`)).status()).toBe(404);
  expect((await (await theirs.get(rowsUrl(found))).json()).total).toBe(0);
  const heard = await second.page.evaluate(
    () => new Promise((resolve) => (new EventSource("/api/events?since=0").onmessage = ({ data }) => resolve(data))),
  );
  expect(heard).toContain("Inbox");
  expect(heard).not.toContain(SECRET);
  await second.page.goto(`/mail/mailbox-${mailbox.id}/${emailId}`);
  await expect(second.reader).toContainText("This mail is not here");

  const attempts: [string, ...unknown[]][] = [
    ["act", { kind: "messages", emailIds }, { kind: "trash" }],
    ["act", { kind: "rows", list, asOf, emailIds }, { kind: "read", value: true }],
    ["act", { kind: "rows", list: found, asOf, emailIds }, { kind: "mute", value: true }],
    ["act", { kind: "range", list: found, asOf, from: emailId, to: emailId }, { kind: "archive" }],
    ["act", { kind: "all", list, asOf }, { kind: "trash" }],
    ["undo", undo],
    ["empty", "trash", asOf],
    ["renameMailbox", mailbox.id, "Taken", null],
    ["deleteMailbox", mailbox.id],
    ["createMailbox", "Inside", SECRET],
    ["shares", mailbox.id],
    ["share", mailbox.id, second.user.address, "full"],
    ["updateLabel", label.keyword, { name: "Taken" }],
    ["deleteLabel", label.keyword],
    ["updateSearch", search.id, { name: "Taken" }],
    ["deleteSearch", search.id],
  ];
  for (const [name, ...input] of attempts) {
    const result = await call(theirs, name, input);
    expect
      .soft(result.code === "not-found" || result.value?.count === 0, `${name} gave ${JSON.stringify(result)}`)
      .toBe(true);
  }
  const own: typeof attempts = [
    ["createLabel", "Own"],
    ["saveSearch", "Own", "own"],
    ["setPreferences", { threaded: false }],
  ];
  for (const [name, ...input] of own) expect(await call(theirs, name, input)).toMatchObject({ ok: true });
  const tried = new Set([...attempts, ...own].map(([name]) => name));
  expect(actions().filter(({ file, name }) => file === "app/mail/actions.ts" && !tried.has(name))).toEqual([]);

  for (const headers of [{ Origin: "http://127.0.0.1:1" }, { "Sec-Fetch-Site": "same-site" }] as Record<
    string,
    string
  >[]) {
    expect((await call(mine, "deleteMailbox", [mailbox.id], headers)).ok).not.toBe(true);
    expect((await mine.delete("/api/session", { headers })).status()).toBe(403);
  }
  expect(await everything()).toEqual(before);
  first.close();
  await Promise.all([first.page.close(), second.page.close()]);
});

test("outside the sandbox nobody can switch accounts", async ({ request }) => {
  expect(await call(request, "switchAccount", [owner.address])).toMatchObject({ ok: false, code: "not-allowed" });
});
