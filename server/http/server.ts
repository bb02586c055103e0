import { createHash, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { TLSSocket } from "node:tls";
import { type Networks, networks } from "../address/networks.ts";
import { MINUTE } from "../async/time.ts";
import type { Logger } from "../logging/logger.ts";
import type { Certificates, ProtocolServer, SlotKind } from "../net/api.ts";
import { SERVER_FULL } from "../net/refusals.ts";
import { createWarnOnce, type WarnOnce } from "../net/warn-once.ts";
import { enforceBodyRate } from "./body-rate.ts";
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
  /** The time from connecting, or from the start of a request, to the end of its header. */
  header: MINUTE,
  /** How long a client may leave a pending response unread. */
  stalled: 5 * MINUTE,
};
const MAX_HEADER_SIZE = 16 * 1024;
/** The maximum of unanswered requests on one connection. Node itself would start on any number of them. */
export const MAX_PIPELINED = 32;
/** How long `drain` waits for handlers. One that waits for a response which never closes would block it forever. */
const HANDLER_GRACE = 5000;
const MONITORS = /^\/(healthz|readyz|metrics)(\?|$)/;
const ACME_CHALLENGE = /^\/\.well-known\/acme-challenge\/[\w-]+$/;

/** HTTP and HTTPS. */
export class HttpServer implements ProtocolServer {
  readonly #options: HttpOptions;
  readonly #server: Server;
  readonly #isTrusted: Networks;
  readonly #warnOnce: WarnOnce;
  readonly #stalledTimeout: number;
  /** The open connections, each with its unfinished responses. */
  readonly #sockets = new Map<Socket, Set<ServerResponse>>();
  readonly #spares = new WeakSet<Socket>();
  /** How many handlers are running. A handler keeps running after its client has left, and still needs the database. */
  #handling = 0;

  constructor(options: HttpOptions) {
    this.#options = options;
    this.#isTrusted = networks(options.trustedProxies ?? []);
    this.#warnOnce = createWarnOnce(options.log);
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

  accept(connection: Socket, tls: "implicit" | "starttls", slot: SlotKind = "regular"): void {
    const socket = tls === "implicit" ? this.#encrypt(connection) : connection;
    this.#sockets.set(socket, new Set());
    if (slot === "spare") this.#spares.add(socket);
    socket.once("close", () => this.#sockets.delete(socket));
    this.#server.emit("connection", socket);
  }

  async drain(): Promise<void> {
    this.#server.close();
    // Wait only for each connection's first response. Those pipelined behind it never emit "close" if the client
    // leaves.
    const current = (): ServerResponse[] => [...this.#sockets.values()].flatMap(([first]) => first ?? []);
    while (current().length > 0) await Promise.allSettled(current().map(finish));
    for (const socket of this.#sockets.keys()) socket.destroy();
    const deadline = performance.now() + HANDLER_GRACE;
    while (this.#handling > 0 && performance.now() < deadline) await sleep(20);
  }

  #encrypt(connection: Socket): TLSSocket {
    const secureContext = this.#options.certificates.context();
    const socket = new TLSSocket(connection, { isServer: true, secureContext, ALPNProtocols: ["http/1.1"] });
    // The TLS socket would ask the system for the peer's address, and so lose the one from a PROXY header.
    return Object.defineProperty(socket, "remoteAddress", { value: connection.remoteAddress });
  }

  #serve(request: IncomingMessage, response: ServerResponse): void {
    const { socket, url = "" } = request;
    const pending = this.#sockets.get(socket);
    if (!pending || pending.size >= MAX_PIPELINED) {
      socket.destroy();
      return;
    }
    pending.add(response);
    response.once("close", () => pending.delete(response));
    if (this.#spares.has(socket)) {
      response.shouldKeepAlive = false;
      if (!MONITORS.test(url) && !ACME_CHALLENGE.test(url)) {
        sendText(response.setHeader("retry-after", 30), 503, `${SERVER_FULL.text}.\n`);
        return;
      }
    }
    // Time out only if output is waiting. Otherwise the silence is ours: an event stream, or slow work.
    response.setTimeout(this.#stalledTimeout, () => socket.writableLength > 0 && socket.destroy());
    enforceBodyRate(request, response);
    const { mistake } = identifyClient(request, this.#isTrusted);
    // Health checks often come from the proxy's own address, and rightly have no X-Forwarded headers.
    if (mistake && !MONITORS.test(url)) this.#warnOnce(mistake);
    const handling = this.#options.handle(request, response).catch((err: unknown) => {
      this.#options.log.error({ err }, "An HTTP request failed");
      if (response.headersSent) response.destroy();
      else sendText(response, 500, "Something went wrong on the server.\n");
    });
    this.#handling++;
    void handling.finally(() => this.#handling--);
  }
}

/**
 * Waits for a response to close during a drain. An event stream never ends, so it is cut. The browser reconnects, and
 * resumes from its last event.
 */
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

/** Compares a secret token in constant time, wherever the two differ and whatever their lengths. */
export function isToken(given: unknown, token: string): boolean {
  return typeof given === "string" && timingSafeEqual(digest(given), digest(token));
}

function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}
