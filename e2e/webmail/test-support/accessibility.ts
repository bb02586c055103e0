import { expect, type Page } from "@playwright/test";
import { seriousViolationsOf } from "../../test-support/axe.ts";

/** Everything in light, and in dark the one rule that colours can break. */
export async function expectAccessible(page: Page, state: string) {
  for (const colorScheme of ["light", "dark"] as const) {
    await page.emulateMedia({ colorScheme });
    const rules = colorScheme === "dark" ? ["color-contrast"] : [];
    expect.soft(await seriousViolationsOf(page, { rules }), `${state}, ${colorScheme}`).toEqual([]);
  }
  expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth), state).toBe(0);
}
