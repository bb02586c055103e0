import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { isLoopback, type Networks, networkOf, networks, UNKNOWN_CLIENT } from "../address/networks.ts";
import type { Logger } from "../logging/logger.ts";
import type { Exposure } from "../settings/exposure.ts";
import type { Service } from "../settings/ports.ts";
import type { Certificates, SlotKind } from "./api.ts";
import { ConnectionSlots } from "./connection-slots.ts";
import { openFileLimit, roomForConnections } from "./open-files.ts";
import { beginsLikeProxyHeader, parseProxyHeader } from "./proxy-header.ts";
import { refuse, SERVER_FULL, TOO_MANY_FROM_ADDRESS } from "./refusals.ts";
import { createWarnOnce, type WarnOnce } from "./warn-once.ts";

type AdmissionSettings = Pick<
  Exposure,
  "proxyProtocol" | "trustedProxies" | "connectionsPerAddress" | "maxConnections"
>;

export interface AdmissionOptions {
  settings: AdmissionSettings;
  certificates: Certificates;
  log: Logger;
  headerTimeout?: number;
  /** Called for each client that is refused because of a connection limit. */
  onRefusal?(client: string, service: Service, reason: string): void;
  openFiles?: number;
}

const HEADER_TIMEOUT = 5000;
const DEFAULT_MAX_CONNECTIONS = 100_000;
const TLS_FIRST: readonly Service[] = ["submissions", "imaps", "pop3s", "https"];

/**
 * Decides for every listener whether to accept a new connection. It finds the client's address, from the PROXY header
 * where one is expected, and enforces the connection limits of the node and of each address.
 */
export class Admission {
  readonly #settings: AdmissionSettings;
  readonly #certificates: Certificates;
  readonly #sendsHeader: Networks;
  readonly #isWebProxy: Networks;
  readonly #warnOnce: WarnOnce;
  readonly #headerTimeout: number;
  readonly #slots: ConnectionSlots;
  readonly #adviceWhenFull: string;
  readonly #onRefusal: AdmissionOptions["onRefusal"];
  readonly #openByNetwork = new Map<string, number>();

  constructor({
    settings,
    certificates,
    log,
    headerTimeout,
    onRefusal,
    openFiles = openFileLimit(),
  }: AdmissionOptions) {
    this.#settings = settings;
    this.#certificates = certificates;
    this.#onRefusal = onRefusal;
    this.#sendsHeader = networks(settings.proxyProtocol.from);
    this.#isWebProxy = networks(settings.trustedProxies);
    this.#warnOnce = createWarnOnce(log);
    this.#headerTimeout = headerTimeout ?? HEADER_TIMEOUT;
    const wanted = settings.maxConnections ?? DEFAULT_MAX_CONNECTIONS;
    const maxConnections = Math.min(wanted, roomForConnections(openFiles));
    const limit =
      maxConnections < wanted ? `the limit of ${openFiles} open files (ulimit -n)` : "POSTERN_MAX_CONNECTIONS";
    this.#slots = new ConnectionSlots(maxConnections);
    this.#adviceWhenFull = `This node has ${maxConnections} connections, and refuses more. Raise ${limit}, or add a node.`;
    if (settings.maxConnections && maxConnections < wanted)
      log.warn(`POSTERN_MAX_CONNECTIONS is lowered to ${maxConnections} by ${limit}`);
  }

  /**
   * Returns the kind of slot that the connection got, or null if it was refused and is closing. After admission any
   * PROXY header has been consumed, and `socket.remoteAddress` is the address of the client and not of its proxy.
   */
  async admit(socket: Socket, service: Service): Promise<SlotKind | null> {
    // The slot is taken first, because a connection that has yet to send its PROXY header already uses a file
    // descriptor.
    const slot = this.#takeSlot(socket, service);
    if (!slot || !(await this.#admitClient(socket, service))) return null;
    if (slot === "regular" || service.startsWith("http")) return slot;
    const secure = new TLSSocket(socket, { isServer: true, secureContext: this.#certificates.context() });
    secure.on("error", () => socket.destroy()).once("secure", () => refuse(secure, service, SERVER_FULL));
    return null;
  }

  /**
   * Takes a slot for the connection, or refuses it and returns null. A full node refuses plain-text mail protocols at
   * once. HTTP gets a spare slot, because the request may be a health check, and so does implicit TLS, because the
   * refusal can only be sent after the handshake.
   */
  #takeSlot(socket: Socket, service: Service): SlotKind | null {
    if (this.#slots.take(socket)) return "regular";
    this.#warnOnce(this.#adviceWhenFull);
    this.#onRefusal?.(socket.remoteAddress ?? "", service, SERVER_FULL.text);
    if (service !== "http" && !TLS_FIRST.includes(service)) {
      refuse(socket, service, SERVER_FULL);
      return null;
    }
    this.#slots.takeSpare(socket, service);
    return "spare";
  }

  async #admitClient(socket: Socket, service: Service): Promise<boolean> {
    const peer = socket.remoteAddress ?? "";
    if (this.#sendsHeader(peer) && this.#settings.proxyProtocol.services.includes(service)) {
      const client = await this.#readHeader(socket, peer);
      if (client === null) return false;
      Object.defineProperty(socket, "remoteAddress", { value: client });
      return this.#countForAddress(socket, client, service);
    }
    this.#refuseHeader(socket, peer, service);
    const isShared = service.startsWith("http") && this.#isWebProxy(peer);
    return isLoopback(peer) || isShared || this.#countForAddress(socket, peer, service);
  }

  /**
   * Reads the PROXY header and returns the client's address, or null if the connection closed or sent no valid header.
   * A missing or loopback address becomes `UNKNOWN_CLIENT`, so that nobody gets loopback's privileges through a proxy.
   */
  async #readHeader(socket: Socket, peer: string): Promise<string | null> {
    const drop = (): void => {
      this.#warnOnce(
        "An address in POSTERN_PROXY_PROTOCOL sent no valid PROXY header. Turn that on in the proxy.",
        peer,
      );
      socket.destroy();
    };
    const timer = setTimeout(drop, this.#headerTimeout).unref();
    let input = Buffer.alloc(0);
    while (await readable(socket)) {
      input = Buffer.concat([input, socket.read() ?? Buffer.alloc(0)]);
      const header = parseProxyHeader(input);
      if (header === "invalid") drop();
      if (typeof header === "string") continue;
      clearTimeout(timer);
      socket.unshift(input.subarray(header.size));
      return header.address === null || isLoopback(header.address) ? UNKNOWN_CLIENT : header.address;
    }
    clearTimeout(timer);
    return null;
  }

  /**
   * Closes the connection if it starts with a PROXY header that we did not expect. Otherwise the protocol would answer
   * the header as a bad command and carry on, mistaking the proxy for the client.
   */
  #refuseHeader(socket: Socket, peer: string, service: Service): void {
    // Unlike `once`, `prependOnceListener` does not start the flow of data before the protocol is listening.
    socket.prependOnceListener("data", (first: Buffer) => {
      if (!beginsLikeProxyHeader(first)) return;
      const fix = this.#sendsHeader(peer)
        ? `${service} to POSTERN_PROXY_PROTOCOL_SERVICES`
        : "it to POSTERN_PROXY_PROTOCOL";
      this.#warnOnce(`A PROXY header was not expected. If the peer is your proxy, add ${fix}.`, peer);
      socket.destroy();
    });
  }

  /** Counts the connection against its address's limit. Refuses it and returns false if that limit is reached. */
  #countForAddress(socket: Socket, client: string, service: Service): boolean {
    if (socket.destroyed) return false;
    const network = networkOf(client);
    const open = this.#openByNetwork.get(network) ?? 0;
    if (open >= this.#settings.connectionsPerAddress) {
      this.#warnOnce("An address has reached POSTERN_CONNECTIONS_PER_ADDRESS, and is refused more", network);
      this.#onRefusal?.(client, service, TOO_MANY_FROM_ADDRESS.text);
      // Refusing inside TLS would cost a handshake, and one address must not be able to cause any number of those.
      if (TLS_FIRST.includes(service)) socket.destroy();
      else refuse(socket, service, TOO_MANY_FROM_ADDRESS);
      return false;
    }
    this.#openByNetwork.set(network, open + 1);
    socket.once("close", () => {
      const left = (this.#openByNetwork.get(network) ?? 1) - 1;
      if (left === 0) this.#openByNetwork.delete(network);
      else this.#openByNetwork.set(network, left);
    });
    return true;
  }
}

/** Waits until the socket has input. Returns false if it has closed. */
function readable(socket: Socket): Promise<boolean> {
  return new Promise((resolve) => {
    if (socket.destroyed) return resolve(false);
    const wake = (): void => {
      socket.off("readable", wake).off("close", wake);
      // A stream notices only on the next tick that its `readable` listener is gone, and cannot start flowing until
      // then.
      process.nextTick(resolve, !socket.destroyed);
    };
    socket.on("readable", wake).on("close", wake);
  });
}
