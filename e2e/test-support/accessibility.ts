import { expect, type Page } from "@playwright/test";
import { seriousViolationsOf } from "./axe.ts";

/**
 * Checks for serious axe violations in light and dark mode, and for horizontal overflow. When the whole page is
 * checked, dark mode runs only the contrast rule, since only the colours differ.
 */
export async function expectAccessible(page: Page, state: string, within = "html") {
  for (const colorScheme of ["light", "dark"] as const) {
    await page.emulateMedia({ colorScheme });
    await drawn(page);
    const rules = colorScheme === "dark" && within === "html" ? ["color-contrast"] : [];
    expect.soft(await seriousViolationsOf(page, { within, rules }), `${state}, ${colorScheme}`).toEqual([]);
  }
  expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth), state).toBe(0);
}

/** Resolves once the browser has laid out and painted what it has. */
export function drawn(page: Page) {
  return page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))));
}
