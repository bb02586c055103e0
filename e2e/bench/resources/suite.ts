import type { Bench } from "../bench.ts";
import { progress } from "../report.ts";
import { Loaded, loadAndRest } from "../site/loaded.ts";
import { Site } from "../site/site.ts";
import { fairness } from "./fairness.ts";
import { idleConnections } from "./idle.ts";
import { extraMemory } from "./memory.ts";

export async function connections({ mail, messages, report }: Bench): Promise<void> {
  progress("Idle connections");
  report.table("Idle IMAP connections", await idleConnections(mail, messages / 2));
}

export async function resources(bench: Bench): Promise<void> {
  const site = await Site.start(bench.dataFolder);
  const large = new Loaded(bench.mail, 10 * bench.messages);
  await loadAndRest(site, [large]);
  bench.report.table("Extra live memory", await extraMemory(site, large, bench));
  bench.report.table("Another user's NOOP", await fairness(site, large, bench));
  await site.close();
}
