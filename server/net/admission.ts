import type { Socket } from "node:net";
import { networkOf } from "../accounts/network.ts";
import type { Logger } from "../log.ts";
import type { Exposure } from "../settings/exposure.ts";
import type { Service } from "../settings/ports.ts";
import { createHints, type Hint } from "./hints.ts";
import { isLoopback } from "./loopback.ts";
import { type Networks, networks, UNKNOWN_CLIENT } from "./networks.ts";
import { beginsLikeProxyHeader, parseProxyHeader } from "./proxy-header.ts";

type AdmissionSettings = Pick<Exposure, "proxyProtocol" | "trustedProxies" | "connectionsPerAddress">;

const HEADER_TIMEOUT = 5000;
const TOO_MANY = "Too many connections from your address";
/** Where TLS comes first there is no cheap way to say anything. */
const REFUSALS: Partial<Record<Service, string>> = {
  smtp: `421 4.7.0 ${TOO_MANY}\r\n`,
  submission: `421 4.7.0 ${TOO_MANY}\r\n`,
  imap: `* BYE [UNAVAILABLE] ${TOO_MANY}\r\n`,
  pop3: `-ERR [SYS/TEMP] ${TOO_MANY}\r\n`,
  managesieve: `BYE (TRYLATER) "${TOO_MANY}"\r\n`,
  http: `HTTP/1.1 429 Too Many Requests\r\nConnection: close\r\n\r\n${TOO_MANY}\n`,
};

/** Settles, for all listeners, whose a new connection is and whether there is room for it. */
export class Admission {
  readonly #settings: AdmissionSettings;
  readonly #sendsHeader: Networks;
  readonly #isWebProxy: Networks;
  readonly #hint: Hint;
  readonly #headerTimeout: number;
  readonly #open = new Map<string, number>();

  constructor(settings: AdmissionSettings, log: Logger, headerTimeout = HEADER_TIMEOUT) {
    this.#settings = settings;
    this.#sendsHeader = networks(settings.proxyProtocol.from);
    this.#isWebProxy = networks(settings.trustedProxies);
    this.#hint = createHints(log);
    this.#headerTimeout = headerTimeout;
  }

  /** If it resolves to true, `remoteAddress` is the client's and the next octets are too. Otherwise the socket is closing. */
  async admit(socket: Socket, service: Service): Promise<boolean> {
    const peer = socket.remoteAddress ?? "";
    if (this.#sendsHeader(peer) && this.#settings.proxyProtocol.services.includes(service)) {
      const client = await this.#readHeader(socket, peer);
      if (client === null) return false;
      Object.defineProperty(socket, "remoteAddress", { value: client });
      return this.#count(socket, client, service);
    }
    this.#refuseHeader(socket, peer, service);
    const isShared = service.startsWith("http") && this.#isWebProxy(peer);
    return isLoopback(peer) || isShared || this.#count(socket, peer, service);
  }

  /** The client's address, which is never loopback. */
  async #readHeader(socket: Socket, peer: string): Promise<string | null> {
    const refuse = (): void => {
      this.#hint("An address in POSTERN_PROXY_PROTOCOL sent no valid PROXY header. Turn that on in the proxy.", peer);
      socket.destroy();
    };
    const timer = setTimeout(refuse, this.#headerTimeout).unref();
    let input = Buffer.alloc(0);
    while (await readable(socket)) {
      input = Buffer.concat([input, socket.read() ?? Buffer.alloc(0)]);
      const header = parseProxyHeader(input);
      if (header === "invalid") refuse();
      if (typeof header === "string") continue;
      clearTimeout(timer);
      socket.unshift(input.subarray(header.size));
      return header.address === null || isLoopback(header.address) ? UNKNOWN_CLIENT : header.address;
    }
    clearTimeout(timer);
    return null;
  }

  /** A protocol would answer the header as a bad command and carry on, taking the proxy for the client. */
  #refuseHeader(socket: Socket, peer: string, service: Service): void {
    // Unlike `once`, this does not start the flow of data before the protocol listens.
    socket.prependOnceListener("data", (first: Buffer) => {
      if (!beginsLikeProxyHeader(first)) return;
      const fix = this.#sendsHeader(peer)
        ? `${service} to POSTERN_PROXY_PROTOCOL_SERVICES`
        : "it to POSTERN_PROXY_PROTOCOL";
      this.#hint(`A PROXY header was not expected. If the peer is your proxy, add ${fix}.`, peer);
      socket.destroy();
    });
  }

  #count(socket: Socket, client: string, service: Service): boolean {
    if (socket.destroyed) return false;
    const network = networkOf(client);
    const open = this.#open.get(network) ?? 0;
    if (open >= this.#settings.connectionsPerAddress) {
      this.#hint("An address has reached POSTERN_CONNECTIONS_PER_ADDRESS, and is refused more", network);
      socket.resume().end(REFUSALS[service] ?? "", () => socket.destroy());
      return false;
    }
    this.#open.set(network, open + 1);
    socket.once("close", () => {
      const left = (this.#open.get(network) ?? 1) - 1;
      if (left === 0) this.#open.delete(network);
      else this.#open.set(network, left);
    });
    return true;
  }
}

/** False once the socket has closed. */
function readable(socket: Socket): Promise<boolean> {
  return new Promise((resolve) => {
    if (socket.destroyed) return resolve(false);
    const wake = (): void => {
      socket.off("readable", wake).off("close", wake);
      // A stream learns only on the next tick that nobody waits for `readable`, and would not flow before that.
      process.nextTick(resolve, !socket.destroyed);
    };
    socket.on("readable", wake).on("close", wake);
  });
}
