import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Page } from "@playwright/test";

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** What axe finds, a line each. It is loaded once for each document, and builds no report of what passed. */
export async function violationsOf(page: Page, { within = "html", rules = [] as string[] } = {}) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(`${AXE};null`);
  // Colours are in between while a transition runs.
  await page.evaluate(() => Promise.allSettled(document.getAnimations().map((animation) => animation.finished)));
  // axe runs by timers, which a frame of mail never fires. Tests of the frame measure its contrast themselves.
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
