import { findBrowser } from "./browser.ts";

/** Before there are workers, so that no two unpack the browser at once. */
export default async function setUp() {
  await findBrowser();
}
