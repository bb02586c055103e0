import { findBrowser } from "./browser.ts";

/** Finds the browser before Playwright starts its workers, so that two workers never unpack it at once. */
export default async function setUp() {
  await findBrowser();
}
