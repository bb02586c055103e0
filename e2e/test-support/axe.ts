import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Page } from "@playwright/test";

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/**
 * Runs axe and returns one entry for each violated rule. To save time, axe is loaded once per document and does not
 * report passes.
 */
export async function violationsOf(page: Page, { within = "html", rules = [] as string[] } = {}) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(`${AXE};null`);
  // Wait for transitions to end, or axe would measure intermediate colours.
  await page.evaluate(() => Promise.allSettled(document.getAnimations().map((animation) => animation.finished)));
  // Skip iframes: axe needs timers, which never fire in a message's frame. The frame's tests check its contrast.
  const options = { iframes: false, resultTypes: ["violations"], ...(rules.length > 0 && { runOnly: rules }) };
  return page.evaluate(
    async ([within, options]) =>
      (await window.axe.run(within, options)).violations.map(({ id, impact, nodes: [node] }) => ({
        isSerious: impact === "serious" || impact === "critical",
        problem: `${id}: ${node?.html} ${node?.failureSummary}`,
      })),
    [within, options],
  );
}

export async function seriousViolationsOf(...request: Parameters<typeof violationsOf>) {
  return (await violationsOf(...request)).filter(({ isSerious }) => isSerious);
}
