import { gzipSync } from "node:zlib";
import type { Browser } from "@playwright/test";
import type { Letter } from "../mail/mail.ts";
import { Screen, type Sight } from "./screen.ts";
import type { Webmail } from "./webmails.ts";

/** A signed-in user at one webmail. Each action returns the milliseconds until its result was on the screen. */
export class Visit {
  readonly #screen: Screen;
  readonly #webmail: Webmail;

  private constructor(screen: Screen, webmail: Webmail) {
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
    return new Visit(await Screen.watch(page, { selector: webmail.row, text: newest.subject }), webmail);
  }

  openInbox(): Promise<number> {
    return this.#screen.timeLoad(this.#webmail.inboxUrl);
  }

  /** The text looked for is further down than any preview reaches. */
  async openMessage({ subject, text }: Letter): Promise<number> {
    const { row, rowLink, body } = this.#webmail;
    const line =
      text
        .slice(400)
        .split("\r\n")
        .slice(1)
        .find((one) => one.length > 50) ?? "";
    const link = this.#screen.page.locator(row, { hasText: subject }).locator(rowLink).first();
    await link.scrollIntoViewIfNeeded();
    return this.#screen.time({ selector: body, text: line }, () => link.click());
  }

  async search(word: string, newestMatch: Letter): Promise<number> {
    const { page } = this.#screen;
    const { searchField, inBodies } = this.#webmail;
    await page.fill(searchField, inBodies + word);
    await page.waitForTimeout(200);
    return this.#screen.time(this.#row(newestMatch), () => page.keyboard.press("Enter"));
  }

  /** From the moment that `deliver` resolves. */
  receive(letter: Letter, deliver: () => Promise<void>): Promise<number> {
    return this.#screen.time(this.#row(letter), () => deliver().then(Date.now));
  }

  /** Of every script that the page has loaded. */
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
