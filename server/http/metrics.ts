import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Database } from "../../db/database.ts";
import type { Listener } from "../net/listener.ts";

export interface Metrics {
  readonly registry: Registry;
  readonly httpRequests: Histogram<"status">;
}

/**
 * Creates the Prometheus metrics. No label names an account, an address or a path, so the number of series is fixed.
 */
export function createMetrics(database: Database, listeners: readonly Listener[]): Metrics {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });
  new Gauge({
    name: "postern_connections",
    help: "Client connections that are open.",
    labelNames: ["service"],
    registers,
    collect(): void {
      for (const { service, open } of listeners) this.set({ service }, open);
    },
  });
  new Counter({
    name: "postern_connections_total",
    help: "Client connections accepted.",
    labelNames: ["service"],
    registers,
    collect(): void {
      this.reset();
      for (const { service, accepted } of listeners) this.inc({ service }, accepted);
    },
  });
  new Gauge({
    name: "postern_database_connections",
    help: "The pool's open and idle connections, and the queries waiting for one.",
    labelNames: ["state"],
    registers,
    collect(): void {
      for (const [state, count] of Object.entries(database.connections)) this.set({ state }, count);
    },
  });
  const httpRequests = new Histogram({
    name: "postern_http_request_duration_seconds",
    help: "Time from a webmail request to the end of its response.",
    labelNames: ["status"],
    registers,
  });
  return { registry, httpRequests };
}
