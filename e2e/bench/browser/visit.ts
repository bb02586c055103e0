import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import type { Browser } from "@playwright/test";
import type { Letter } from "../mail/mail.ts";
import { Screen, type Sight } from "./screen.ts";
import type { Webmail } from "./webmails.ts";

/** The number of untimed requests sent first, so that the server's code is compiled before it is measured. */
const WARM_UP = 30;

/** A signed-in user at one webmail. Each action returns the milliseconds until its result was on the screen. */
export class Visit {
  readonly #screen: Screen;
  readonly #webmail: Webmail;
  readonly #newest: Letter;

  private constructor(screen: Screen, webmail: Webmail, newest: Letter) {
    this.#newest = newest;
    this.#screen = screen;
    this.#webmail = webmail;
  }

  static async begin(
    browser: Browser,
    webmail: Webmail,
    login: [user: string, password: string],
    newest: Letter,
  ): Promise<Visit> {
    const page = await browser.newPage({ viewport: { width: 1440, height: 900 }, locale: "en-GB", timezoneId: "UTC" });
    await page.goto(webmail.signInUrl);
    await page.fill(webmail.userField, login[0]);
    await page.fill("input[type=password]", login[1]);
    await page.keyboard.press("Enter");
    await page.locator(webmail.row).first().waitFor();
    for (let left = WARM_UP; left > 0; left -= 1) await page.request.get(webmail.inboxUrl);
    return new Visit(await Screen.watch(page, { selector: webmail.row, text: newest.subject }), webmail, newest);
  }

  openInbox(): Promise<number> {
    return this.#screen.timeLoad(this.#webmail.inboxUrl);
  }

  /**
   * Hovers over the message's row for `pointing` ms, clicks, and waits for a line of the body. The line is from too far
   * down to appear in the list's preview.
   */
  async openMessage({ subject, text }: Letter, pointing: number): Promise<number> {
    const { row, rowLink, body } = this.#webmail;
    const line =
      text
        .slice(400)
        .split("\r\n")
        .slice(1)
        .find((one) => one.length > 50) ?? "";
    const link = this.#screen.page.locator(row, { hasText: subject }).locator(rowLink).first();
    // A virtualised list renders only the rows near the viewport, so scroll until the wanted row exists.
    for (const step of ["last", "last", "first", "first"] as const) {
      if ((await link.count()) === 0) await this.#screen.page.locator(row)[step]().scrollIntoViewIfNeeded();
    }
    await link.scrollIntoViewIfNeeded();
    const { x = 0, y = 0, height = 0 } = (await link.boundingBox()) ?? {};
    const { mouse } = this.#screen.page;
    return this.#screen.time({ selector: body, text: line }, async () => {
      await mouse.move(x + 80, y + height / 2);
      await sleep(pointing);
      await Promise.all([mouse.down(), mouse.up()]);
    });
  }

  /** Times switching from Drafts to the inbox, without a page load. */
  async returnToInbox(): Promise<number> {
    const { page } = this.#screen;
    const { row, mailboxLink } = this.#webmail;
    await page.locator(mailboxLink, { hasText: "Drafts" }).click();
    await page.locator(row).first().waitFor({ state: "detached" });
    await sleep(300);
    return this.#screen.time(this.#row(this.#newest), () => page.locator(mailboxLink, { hasText: "Inbox" }).click());
  }

  async search(word: string, newestMatch: Letter): Promise<number> {
    const { page } = this.#screen;
    const { searchField, inBodies } = this.#webmail;
    await page.fill(searchField, inBodies + word);
    await page.waitForTimeout(200);
    return this.#screen.time(this.#row(newestMatch), () => page.keyboard.press("Enter"));
  }

  /** Reloads the inbox at its top. A restored scroll position, or a pointer over the list, would hide new mail. */
  async showTopOfInbox(): Promise<void> {
    const { page } = this.#screen;
    await page.mouse.move(0, 0);
    await page.evaluate(() => sessionStorage.clear());
    await this.openInbox();
  }

  /** Times how long a new message takes to appear in the list, from the moment that `deliver` resolves. */
  receive(letter: Letter, deliver: () => Promise<void>): Promise<number> {
    return this.#screen.time(this.#row(letter), () => deliver().then(Date.now));
  }

  /** Returns the total gzipped size, in bytes, of the scripts that the page has loaded. */
  async gzippedScripts(): Promise<number> {
    const { page } = this.#screen;
    const urls = await page.evaluate(() => performance.getEntriesByType("resource").map(({ name }) => name));
    let octets = 0;
    for (const url of new Set(urls.filter((one) => /\.js(\?|$)/.test(one)))) {
      octets += gzipSync(await (await page.request.get(url)).body()).length;
    }
    return octets;
  }

  #row({ subject }: Letter): Sight {
    return { selector: this.#webmail.row, text: subject };
  }
}
