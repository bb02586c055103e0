import { once } from "node:events";
import { type AddressInfo, createServer, isIPv6, type Server, type Socket } from "node:net";
import { MINUTE } from "../async/time.ts";
import { PosternError } from "../base/errors.ts";
import type { Logger } from "../logging/logger.ts";
import { portSetting, type Service } from "../settings/ports.ts";
import type { Admission } from "./admission.ts";
import type { ProtocolServer } from "./api.ts";

export interface ListenerOptions {
  service: Service;
  host: string;
  port: number;
  protocol: ProtocolServer;
  tls: "implicit" | "starttls";
  /** Applies the connection limits and the PROXY protocol. Without it, every connection is accepted as it is. */
  admission?: Admission;
  log: Logger;
}

/** A bound port, which hands its connections to a protocol. */
export class Listener {
  readonly service: Service;
  readonly host: string;
  /** Once `listen` has resolved, this is the port that was actually bound. */
  port: number;
  accepted = 0;
  readonly #options: ListenerOptions;
  readonly #server: Server;
  readonly #sockets = new Set<Socket>();

  constructor(options: ListenerOptions) {
    this.service = options.service;
    this.host = options.host;
    this.port = options.port;
    this.#options = options;
    const socketOptions = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 2 * MINUTE };
    this.#server = createServer(socketOptions, (socket) => void this.#accept(socket));
  }

  get listening(): boolean {
    return this.#server.listening;
  }

  get open(): number {
    return this.#sockets.size;
  }

  async listen(): Promise<void> {
    try {
      await once(this.#server.listen({ host: this.host, port: this.port, backlog: 4096 }), "listening");
    } catch (cause) {
      const where = `${this.service.toUpperCase()} cannot listen on ${hostAndPort(this.host, this.port)}`;
      throw new PosternError("unavailable", `${where}: ${explain(cause, this.service)}`, { cause });
    }
    this.port = (this.#server.address() as AddressInfo).port;
    this.#server.on("error", (err) => this.#options.log.error({ err, service: this.service }, "A listener failed"));
  }

  /** Stops accepting connections. Open ones stay open. */
  close(): void {
    this.#server.close();
  }

  disconnectAll(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  async #accept(socket: Socket): Promise<void> {
    const { admission, protocol, tls } = this.#options;
    this.accepted += 1;
    this.#sockets.add(socket);
    socket.once("close", () => this.#sockets.delete(socket));
    // Once a protocol has wrapped the socket in TLS, it stops listening for errors here. An unhandled reset would crash
    // the process.
    socket.on("error", () => {});
    try {
      // There is no address if the client has already gone.
      if (socket.remoteAddress === undefined) return void socket.destroy();
      const slot = admission ? await admission.admit(socket, this.service) : "regular";
      if (slot) protocol.accept(socket, tls, slot);
    } catch (err) {
      this.#options.log.error({ err, service: this.service }, "A connection could not be taken");
      socket.destroy();
    }
  }
}

export function hostAndPort(host: string, port: number): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}

function explain(error: unknown, service: Service): string {
  const { code } = error as NodeJS.ErrnoException;
  const move = `set ${portSetting(service)} or POSTERN_PORT_OFFSET`;
  if (code === "EADDRINUSE") return `the port is in use. Stop the program that has it, or ${move}.`;
  if (code === "EACCES") return `this user may not bind it. Run as root or with CAP_NET_BIND_SERVICE, or ${move}.`;
  return `this machine has no such address (${code}). Set POSTERN_HOST to one that it has, or to 0.0.0.0.`;
}
