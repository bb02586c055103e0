import { Counter, Gauge, type Registry } from "prom-client";
import { sharedRead } from "../async/deadline.ts";
import { SECOND } from "../async/time.ts";
import type { OutboundService } from "./outbound.ts";

export function measureOutbound(registry: Registry, outbound: OutboundService): void {
  const registers = [registry];
  const readDepth = sharedRead(() => outbound.admin.depth());
  new Gauge({
    name: "postern_queue_deliveries",
    help: "Messages in the queue of all nodes, counted once for each destination.",
    labelNames: ["state"],
    registers,
    async collect(): Promise<void> {
      // Do not fail the scrape: the other metrics matter most while the database is down.
      const depth = (await readDepth(2 * SECOND).catch(() => null)) ?? {};
      this.reset();
      for (const [state, count] of Object.entries(depth)) this.set({ state }, Number(count));
    },
  });
  new Counter({
    name: "postern_delivery_attempts_total",
    help: "This node's attempts to deliver sent mail, for each recipient.",
    labelNames: ["result"],
    registers,
    collect(): void {
      this.reset();
      for (const [result, count] of Object.entries(outbound.counts)) this.inc({ result }, count);
    },
  });
}
