import type { Page, Route } from "@playwright/test";

/** Holds back the next request for a URL. Until this has resolved, a request would slip through. */
export async function holdNext(page: Page, url: string) {
  let take = (_route: Route) => {};
  const held = new Promise<Route>((resolve) => {
    take = resolve;
  });
  await page.route(url, take, { times: 1 });
  return { abort: async () => (await held).abort() };
}
