import type { Page } from "@playwright/test";

/** Text that must be visible in an element, in the page or in one of its frames. */
export interface Sight {
  selector: string;
  text: string;
}

/** The state that `install` adds to a page, as the global `watched`. Times are `Date.now()` values. */
interface Watched {
  /** When the user last pressed a mouse button or a key. Before any press, when the page was requested. */
  actedAt: number;
  /** Resolves with the time at which the first frame that shows the awaited text was painted. */
  seenAt: Promise<number>;
  /** Starts waiting for the text, and returns whether it is already visible. */
  watchFor(sight: Sight): boolean;
}

declare const watched: Watched;

/** Sets up `watched`, waiting for `first`. Runs in the page, before the page's own scripts. */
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

/** Times how long text takes to appear. The clock runs inside the page, so that driving the browser is not counted. */
export class Screen {
  readonly page: Page;

  private constructor(page: Page) {
    this.page = page;
  }

  /** Starts watching a page. Every later page load counts as finished when `loaded` is visible. */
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

  /**
   * Returns the milliseconds until `sight` is visible. They count from the timestamp that `action` returns or, if it
   * returns none, from its last mouse or key press.
   */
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
