import type { Page } from "@playwright/test";

/** Text that must be visible in an element, in the page or in one of its frames. */
export interface Sight {
  selector: string;
  text: string;
}

/** What the script below adds to a page. Times are those of `Date.now()`. */
interface Watched {
  /** When the page was asked for, or else when the user last pressed the mouse or a key. */
  actedAt: number;
  /** When the frame that first held the sight had been drawn. */
  seenAt: Promise<number>;
  /** Returns whether the sight is there already. */
  watchFor(sight: Sight): boolean;
}

declare const watched: Watched;

/** Runs in the page, before its own scripts. */
function install(first: Sight): void {
  if (window !== top) return;
  const plain = (text: string | null): string => (text ?? "").replace(/\s+/g, " ").trim();
  const isVisible = (element: Element): boolean =>
    element.checkVisibility({ visibilityProperty: true, opacityProperty: true });
  function shows(page: Document | null, sight: Sight): boolean {
    const elements = [...(page?.querySelectorAll(sight.selector) ?? [])];
    if (elements.some((one) => plain(one.textContent).includes(plain(sight.text)) && isVisible(one))) return true;
    return [...(page?.querySelectorAll("iframe") ?? [])].some(
      (one) => shows(one.contentDocument, sight) && isVisible(one),
    );
  }
  const state: Watched = {
    actedAt: Date.now() - performance.now(),
    seenAt: Promise.resolve(0),
    watchFor(sight) {
      state.seenAt = new Promise((resolve) => {
        // A task that is queued from an animation frame runs once that frame has been painted.
        const look = (): unknown =>
          shows(document, sight) ? setTimeout(() => resolve(Date.now())) : requestAnimationFrame(look);
        requestAnimationFrame(look);
      });
      return shows(document, sight);
    },
  };
  const note = ({ timeStamp }: Event): void => {
    state.actedAt = Date.now() - (performance.now() - timeStamp);
  };
  for (const type of ["pointerdown", "keydown"]) addEventListener(type, note, { capture: true });
  Object.assign(window, { watched: state });
  state.watchFor(first);
}

/** Measures inside the page, so that the time it takes to drive the browser is not counted. */
export class Screen {
  readonly page: Page;

  private constructor(page: Page) {
    this.page = page;
  }

  /** `loaded` is what every load of the page waits for. */
  static async watch(page: Page, loaded: Sight): Promise<Screen> {
    // tsx wraps named functions in a call to `__name`, which the page does not have.
    await page.addInitScript(`{ const __name = (value) => value; (${install})(${JSON.stringify(loaded)}); }`);
    return new Screen(page);
  }

  async timeLoad(url: string): Promise<number> {
    await this.page.goto("about:blank");
    await this.page.goto(url, { waitUntil: "commit" });
    return this.#elapsed(await this.#seenAt());
  }

  /** From the last press of a button or key in `action`, or from the time that it returns. */
  async time(sight: Sight, action: () => Promise<unknown>): Promise<number> {
    const isShown = await this.page.evaluate((wanted) => watched.watchFor(wanted), sight);
    if (isShown) throw new Error(`"${sight.text}" is on the screen before it was asked for`);
    const start = await action();
    const seenAt = await this.#seenAt();
    return typeof start === "number" ? seenAt - start : this.#elapsed(seenAt);
  }

  async #seenAt(): Promise<number> {
    const seen = await this.page.waitForFunction("watched.seenAt", undefined, { timeout: 60_000 });
    return Number(await seen.jsonValue());
  }

  async #elapsed(seenAt: number): Promise<number> {
    return seenAt - (await this.page.evaluate(() => watched.actedAt));
  }
}
