import type { Page, Route } from "@playwright/test";

/** Leaves the page's next request for `url` pending until the test aborts it. Await this before causing the request. */
export async function holdNext(page: Page, url: string) {
  let take = (_route: Route) => {};
  const held = new Promise<Route>((resolve) => {
    take = resolve;
  });
  await page.route(url, take, { times: 1 });
  return { abort: async () => (await held).abort() };
}
