import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import type { Logger } from "../log.ts";
import type { Certificates, ProtocolServer } from "../net/api.ts";
import { identifyClient } from "./identify.ts";

export type Handler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

export interface HttpOptions {
  handle: Handler;
  certificates: Certificates;
  log: Logger;
}

/** Longer than the minute for which proxies commonly keep an idle connection, so that they close it first. */
const KEEP_ALIVE = 65_000;

/** HTTP and HTTPS. */
export class HttpServer implements ProtocolServer {
  readonly #options: HttpOptions;
  readonly #server: Server;
  readonly #sockets = new Set<Socket>();
  readonly #responses = new Set<ServerResponse>();

  constructor(options: HttpOptions) {
    this.#options = options;
    this.#server = createServer({ keepAliveTimeout: KEEP_ALIVE }, (request, response) =>
      this.#serve(request, response),
    );
    // Node enforces its header and request timeouts only from this event on, and this server never listens itself.
    this.#server.emit("listening");
  }

  accept(connection: Socket, tls: "implicit" | "starttls"): void {
    const socket = tls === "implicit" ? this.#encrypt(connection) : connection;
    this.#sockets.add(socket);
    socket.once("close", () => this.#sockets.delete(socket));
    this.#server.emit("connection", socket);
  }

  async drain(): Promise<void> {
    this.#server.close();
    while (this.#responses.size > 0) await Promise.allSettled([...this.#responses].map(finish));
    for (const socket of this.#sockets) socket.destroy();
  }

  #encrypt(connection: Socket): TLSSocket {
    const secureContext = this.#options.certificates.context();
    return new TLSSocket(connection, { isServer: true, secureContext, ALPNProtocols: ["http/1.1"] });
  }

  #serve(request: IncomingMessage, response: ServerResponse): void {
    this.#responses.add(response);
    response.once("close", () => this.#responses.delete(response));
    identifyClient(request);
    this.#options.handle(request, response).catch((err: unknown) => {
      this.#options.log.error({ err }, "An HTTP request failed");
      if (response.headersSent) response.destroy();
      else sendText(response, 500, "Something went wrong on the server.\n");
    });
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
