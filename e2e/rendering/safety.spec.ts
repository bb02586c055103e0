import { requestsTo, SCRIPTS } from "../../server/render/test-support/hostile.ts";
import { file, html, message, multipart, plain } from "../../server/render/test-support/mail.ts";
import { drawn } from "../test-support/accessibility.ts";
import { expect, signIn, test } from "./test-support/reader.ts";

const hostile = (origin) => `<p>Dear customer</p>${[...SCRIPTS, ...requestsTo(origin)].join("\n")}`;

/**
 * Checks that the message contacted no tracker. The test sends a request of its own last, so that any request from the
 * message has arrived before it.
 */
async function expectSilence(page, tracker) {
  await drawn(page);
  await page.request.get("/readyz");
  expect(await page.evaluate(() => window.ran)).toBeUndefined();
  await page.request.get(`${tracker.origin}/ours`);
  expect(tracker.seen).toEqual({ connections: 1, requests: [{ path: "/ours" }] });
}

test("script, forms, remote CSS and tracking pixels do nothing", async ({ page, read, tracker }) => {
  const { card, content } = await read(message(html(hostile(tracker.origin))));
  await expect(card.getByText("Remote images are blocked.")).toBeVisible();
  await content.getByText("Script link").click();
  await content.getByText("Send the form").click();
  await expect(content.locator("form, input, script")).toHaveCount(0);
  await expectSilence(page, tracker);
});

test("the frame alone holds against HTML that was never sanitised", async ({ page, read, tracker }) => {
  await page.route("**/api/emails/*/body", async (route) => {
    const body = await (await route.fetch()).json();
    body.blocks[0].body = `<body>${hostile(tracker.origin)}<a href="${tracker.origin}/top" target="_top">Take over</a></body>`;
    await route.fulfill({ json: body });
  });
  const { id, frame, content } = await read(message(html("Stand-in")));
  await expect(content.locator("form")).toHaveCount(1);
  await expect(content.locator("img[onerror]").first()).toBeAttached();
  // Click from the outer page, because Playwright would wait for ever on a navigation that the frame has refused.
  await frame.evaluate(({ contentDocument }) => {
    for (const target of contentDocument.querySelectorAll('a[href^="javascript"], a[target], button')) target.click();
  });
  await expectSilence(page, tracker);
  expect(await frame.evaluate(({ contentDocument }) => contentDocument.body.textContent)).toContain("Dear customer");
  await expect(page).toHaveURL(`/mail/inbox/${id}`);
});

test("the sanitiser alone holds in a page with no sandbox and no policy", async ({ page, owner, tracker }) => {
  const id = await owner.receive(message(html(hostile(tracker.origin))));
  const [{ styles, body }] = (await (await page.request.get(`/api/emails/${id}/body`)).json()).blocks;
  await page.setContent(`<style>${styles}</style>${body}`);
  await page.getByText("Script link").click();
  await page.getByText("Send the form").click();
  await expectSilence(page, tracker);

  // As a control: with neither defence, the same message does run its scripts and contact the tracker.
  await page.setContent(hostile(tracker.origin).replace(/<meta.*?>/, ""), { waitUntil: "commit" });
  await expect.poll(() => page.evaluate(() => window.ran)).toBe(1);
  await expect.poll(() => tracker.seen.requests.map(({ path }) => path)).toContain("/pixel.png");
});

test("remote images can be allowed for a message or a sender, and blocked again", async ({ page, read, tracker }) => {
  const from = (sender, name) => message(html(`Hi <img alt="Logo" src="${tracker.origin}/${name}">`), { from: sender });
  const paths = () => [...new Set(tracker.seen.requests.map(({ path }) => path))];
  const { card } = await read(from("shop@example.com", "first"));
  await card.getByRole("button", { name: "Show images" }).click();
  await expect.poll(() => tracker.seen.requests).toContainEqual({ path: "/first", referer: undefined });
  await page.reload();
  await expect(card.getByText("Remote images are shown in this message.")).toBeVisible();

  await read(from("shop@example.com", "second"));
  await expect(card.getByText("Remote images are blocked.")).toBeVisible();
  expect(paths()).toEqual(["/first"]);
  await card.getByRole("button", { name: "Always for this sender" }).press("Enter");
  await expect.poll(paths).toContain("/second");
  await expect(card.getByRole("button", { name: "Block images" })).toBeFocused();

  await read(from("other@example.com", "stranger"));
  await read(from("Shop <SHOP@example.com>", "third"));
  await expect.poll(paths).toContain("/third");
  await card.getByRole("button", { name: "Block images" }).click();
  await expect(card.getByText("Remote images are blocked.")).toBeVisible();
  await read(from("shop@example.com", "fourth"));
  await expect(card.getByText("Remote images are blocked.")).toBeVisible();
  expect(paths()).toEqual(["/first", "/second", "/third"]);
});

test("no attachment can be a page or a script of the app", async ({ page, owner }) => {
  const script = "<script>localStorage.ran=1</script>";
  const files = [
    [file("text/html", "page.html", script), "application/octet-stream"],
    [file("text/javascript", "code.js", "localStorage.ran=1"), "application/octet-stream"],
    [file("image/svg+xml", "art.svg", `<svg xmlns="http://www.w3.org/2000/svg">${script}</svg>`), "image/svg+xml"],
    [file("image/png", "fake.png", script), "image/png"],
  ];
  const id = await owner.receive(message(multipart("mixed", plain("Hi"), ...files.map(([entity]) => entity))));
  for (const [index, [, type]] of files.entries()) {
    expect((await page.request.get(`/api/emails/${id}/files/${index + 2}?inline`)).headers()).toMatchObject({
      "content-type": type,
      "content-disposition": expect.stringMatching(/^attachment/),
      "content-security-policy": expect.stringMatching(/^default-src 'none'.*; sandbox$/),
      "x-content-type-options": "nosniff",
    });
  }
});

test("every route refuses the signed-out and another account", async ({ page, owner, postern, user }) => {
  const entity = multipart("mixed", plain("Private words"), file("text/csv", "a.csv", "Private words"));
  const id = await owner.receive(message(entity, { subject: "Private words" }));
  const routes = ["body", "raw", "files/2"].map((name) => `/api/emails/${id}/${name}`);
  const pages = ["source", "print"].map((name) => `/emails/${id}/${name}`);
  const choose = (query, origin = postern.url) =>
    page.request.patch(`/api/emails/${id}/body?${query}`, { headers: { origin } });
  async function expectRefused(path, status) {
    const response = await page.request.get(path, { maxRedirects: 0 });
    expect([path, response.status()]).toEqual([path, status]);
    expect(await response.text()).not.toContain("Private words");
  }

  for (const path of [...routes, ...pages])
    expect(await (await page.request.get(path)).text()).toContain("Private words");
  for (const bad of ["0/body", "1e0/body", `${"9".repeat(30)}/raw`, `${id}/files/9`]) {
    await expectRefused(`/api/emails/${bad}`, 404);
  }
  expect((await choose("remote=everything")).status()).toBe(400);
  expect((await choose("remote=allow-for-sender", "http://elsewhere.example")).status()).toBe(403);

  await page.context().clearCookies();
  for (const path of [...routes, "/api/emails/frame"]) await expectRefused(path, 401);
  for (const path of pages) await expectRefused(path, 307);
  expect((await choose("format=text")).status()).toBe(401);

  await signIn(page, postern.url, user);
  for (const path of [...routes, ...pages]) await expectRefused(path, 404);
  expect((await choose("format=text")).status()).toBe(404);
});
