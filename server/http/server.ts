import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { TLSSocket } from "node:tls";
import { type Networks, networks } from "../address/networks.ts";
import type { Logger } from "../logging/logger.ts";
import type { Certificates, ProtocolServer, SlotKind } from "../net/api.ts";
import { FULL } from "../net/refusals.ts";
import { createWarnOnce, type WarnOnce } from "../net/warn-once.ts";
import { requireBodyPace } from "./body-pace.ts";
import { identifyClient } from "./identify.ts";

export type Handler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

export interface HttpOptions {
  handle: Handler;
  certificates: Certificates;
  trustedProxies?: readonly string[];
  log: Logger;
  timeouts?: Partial<typeof TIMEOUTS>;
}

export const TIMEOUTS = {
  /** Longer than the minute for which proxies commonly keep an idle connection, so that they close it first. */
  keepAlive: 65_000,
  /** From connecting, or from the start of a request, to the end of its header. */
  header: 60_000,
  /** For a client that takes none of a response that is waiting for it. */
  stalled: 300_000,
};
const MAX_HEADER_SIZE = 16 * 1024;
/** Node starts on every request that a connection has sent, however many of its earlier ones are unanswered. */
export const MAX_PIPELINED = 32;
/** A handler that waits for a response which never closes would hold up a drain for good. */
const HANDLER_GRACE = 5000;
const MONITORS = /^\/(healthz|readyz|metrics)(\?|$)/;
const ACME_CHALLENGE = /^\/\.well-known\/acme-challenge\/[\w-]+$/;

/** HTTP and HTTPS. */
export class HttpServer implements ProtocolServer {
  readonly #options: HttpOptions;
  readonly #server: Server;
  readonly #isTrusted: Networks;
  readonly #hint: WarnOnce;
  readonly #stalledTimeout: number;
  /** With the responses that each is still owed. */
  readonly #sockets = new Map<Socket, Set<ServerResponse>>();
  readonly #spares = new WeakSet<Socket>();
  /** How many handlers are running. One goes on when its client has left, and still needs the database. */
  #handling = 0;

  constructor(options: HttpOptions) {
    this.#options = options;
    this.#isTrusted = networks(options.trustedProxies ?? []);
    this.#hint = createWarnOnce(options.log);
    const { keepAlive, header, stalled } = { ...TIMEOUTS, ...options.timeouts };
    this.#stalledTimeout = stalled;
    this.#server = createServer(
      {
        keepAliveTimeout: keepAlive,
        headersTimeout: header,
        connectionsCheckingInterval: Math.ceil(header / 10),
        requestTimeout: 0,
        maxHeaderSize: MAX_HEADER_SIZE,
      },
      (request, response) => this.#serve(request, response),
    );
    // Node enforces its header timeout only from this event on, and this server never listens itself.
    this.#server.emit("listening");
  }

  accept(connection: Socket, tls: "implicit" | "starttls", place: SlotKind = "regular"): void {
    const socket = tls === "implicit" ? this.#encrypt(connection) : connection;
    this.#sockets.set(socket, new Set());
    if (place === "spare") this.#spares.add(socket);
    socket.once("close", () => this.#sockets.delete(socket));
    this.#server.emit("connection", socket);
  }

  async drain(): Promise<void> {
    this.#server.close();
    // Only a connection's first response is sure to close: those behind it never do if the client goes.
    const current = (): ServerResponse[] => [...this.#sockets.values()].flatMap(([first]) => first ?? []);
    while (current().length > 0) await Promise.allSettled(current().map(finish));
    for (const socket of this.#sockets.keys()) socket.destroy();
    const deadline = performance.now() + HANDLER_GRACE;
    while (this.#handling > 0 && performance.now() < deadline) await sleep(20);
  }

  #encrypt(connection: Socket): TLSSocket {
    const secureContext = this.#options.certificates.context();
    const socket = new TLSSocket(connection, { isServer: true, secureContext, ALPNProtocols: ["http/1.1"] });
    // The wrapper would ask the system, and so lose the address from a PROXY header.
    return Object.defineProperty(socket, "remoteAddress", { value: connection.remoteAddress });
  }

  #serve(request: IncomingMessage, response: ServerResponse): void {
    const { socket, url = "" } = request;
    const owed = this.#sockets.get(socket);
    if (!owed || owed.size >= MAX_PIPELINED) {
      socket.destroy();
      return;
    }
    owed.add(response);
    response.once("close", () => owed.delete(response));
    if (this.#spares.has(socket)) {
      response.shouldKeepAlive = false;
      if (!MONITORS.test(url) && !ACME_CHALLENGE.test(url)) {
        sendText(response.setHeader("retry-after", 30), 503, `${FULL.text}.\n`);
        return;
      }
    }
    // Silence with nothing to send is the server's own: an event stream, or slow work.
    response.setTimeout(this.#stalledTimeout, () => socket.writableLength > 0 && socket.destroy());
    requireBodyPace(request, response);
    const { mistake } = identifyClient(request, this.#isTrusted);
    // Monitors come from the same addresses as proxies, and rightly send none of their headers.
    if (mistake && !MONITORS.test(url)) this.#hint(mistake);
    const handling = this.#options.handle(request, response).catch((err: unknown) => {
      this.#options.log.error({ err }, "An HTTP request failed");
      if (response.headersSent) response.destroy();
      else sendText(response, 500, "Something went wrong on the server.\n");
    });
    this.#handling++;
    void handling.finally(() => this.#handling--);
  }
}

/** An event stream has no end to wait for. The browser opens it again, and resumes from its last event. */
async function finish(response: ServerResponse): Promise<void> {
  const closed = once(response, "close");
  const types = `${response.getHeader("content-type")} ${response.req.headers.accept}`;
  if (types.includes("text/event-stream")) response.destroy();
  else response.shouldKeepAlive = false;
  await closed;
}

export function sendText(
  response: ServerResponse,
  status: number,
  text: string,
  type = "text/plain; charset=utf-8",
): void {
  response.writeHead(status, { "content-type": type, "cache-control": "no-store" }).end(text);
}
