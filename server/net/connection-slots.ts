import type { Socket } from "node:net";
import type { Service } from "../settings/ports.ts";

const SPARES_PER_PORT = 32;
/** How long a spare connection may stay open. It is longer than `/readyz` waits for the database. */
const SPARE_TIMEOUT = 10_000;

/** Counts the node's open connections against its limit. A slot is freed when its socket closes. */
export class ConnectionSlots {
  readonly #limit: number;
  readonly #spares = new Map<Service, Set<Socket>>();
  #taken = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Takes a regular slot. Returns false if all are in use. */
  take(socket: Socket): boolean {
    if (this.#taken >= this.#limit) return false;
    this.#taken++;
    socket.once("close", () => this.#taken--);
    return true;
  }

  /**
   * Takes a short-lived slot beyond the limit. When a port has too many, its oldest spare connection is closed, so that
   * idle clients cannot keep a health check out.
   */
  takeSpare(socket: Socket, service: Service): void {
    const spares = this.#spares.get(service) ?? new Set();
    this.#spares.set(service, spares.add(socket));
    const [oldest] = spares;
    if (oldest && spares.size > SPARES_PER_PORT) spares.delete(oldest.destroy());
    const timer = setTimeout(() => socket.destroy(), SPARE_TIMEOUT).unref();
    socket.once("close", () => {
      clearTimeout(timer);
      spares.delete(socket);
    });
  }
}
