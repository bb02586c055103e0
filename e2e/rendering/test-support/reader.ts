import { once } from "node:events";
import { createServer } from "node:http";
import { PNG } from "../../../server/render/test-support/mail.ts";
import { test as base, expect } from "../../test-support/fixtures.ts";
import { startSession } from "../../test-support/sign-in.ts";

export { expect };
export const PHONE = { width: 390, height: 844 };

export async function signIn(page, url, user) {
  await startSession(page, url, user);
  await page.goto(`${url}/mail/inbox`);
  await expect(page).toHaveURL(`${url}/mail/inbox`);
}

/** Navigates as the browser's Forward button would, which is much faster than loading the app again. */
function traverseTo(url) {
  history.pushState(null, "", url);
  dispatchEvent(new PopStateEvent("popstate", { state: history.state }));
}

export const test = base.extend({
  /** One signed-in account for all these tests. `receive` delivers to it, and returns the email's id. */
  owner: [
    async ({ postern, browser }, use) => {
      const user = await postern.addUser();
      const page = await browser.newPage();
      await startSession(page, postern.url, user);
      const storageState = await page.context().storageState();
      const get = async (path, params) =>
        (await page.request.get(`${postern.url}/api/mail/${path}`, { params })).json();
      const { id } = (await get("overview")).mailboxes.find(({ role }) => role === "inbox");
      const list = JSON.stringify({ view: { kind: "mailbox", id }, threaded: false });
      async function receive(raw) {
        await postern.deliver({ to: user.address, raw });
        return (await get("rows", { list, offset: 0, limit: 1 })).rows[0].emailId;
      }
      await use({ storageState, receive });
      await page.close();
    },
    { scope: "worker", timeout: 180_000 },
  ],

  storageState: ({ owner }, use) => use(owner.storageState),

  /** Delivers a message and opens it in the reader. */
  read: ({ owner, page }, use) =>
    use(async (raw) => {
      const id = await owner.receive(raw);
      const asked = page.waitForRequest(`**/api/emails/${id}/body`);
      if (page.url() === "about:blank") await page.goto(`/mail/inbox/${id}`);
      else await page.evaluate(traverseTo, `/mail/inbox/${id}`);
      await asked;
      const card = page.getByRole("article").last();
      await expect(card).toBeVisible();
      await expect(card.locator("[aria-busy=true]")).toHaveCount(0);
      const frame = card.getByTitle("Message content").first();
      return { id, card, frame, content: frame.contentFrame() };
    }),

  /** Stands in for the sender's tracking server. It counts connections too, since even opening one reveals a read. */
  tracker: async ({ postern: _ }, use) => {
    const seen = { connections: 0, requests: [] };
    const server = createServer((request, response) => {
      seen.requests.push({ path: request.url, referer: request.headers.referer });
      response.writeHead(200, { "content-type": "image/png", "cache-control": "no-store" }).end(PNG);
    });
    server.on("connection", () => seen.connections++);
    await once(server.listen(0, "127.0.0.1"), "listening");
    await use({ origin: `http://127.0.0.1:${server.address().port}`, seen });
    server.close().closeAllConnections();
  },
});
