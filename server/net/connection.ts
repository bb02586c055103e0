import type { Socket } from "node:net";
import { type SecureContext, TLSSocket } from "node:tls";
import { YieldBudget } from "../async/yield-budget.ts";
import type { Octets } from "../mime/types.ts";
import { Output } from "./output.ts";

/** Output is buffered up to this size, so that a long response costs few writes and a short one a single write. */
const OUTPUT_SIZE = 256 * 1024;
const LINGER_MS = 5000;

/** Thrown to abort a command whose client has disconnected. */
export class Disconnected extends Error {
  override readonly name = "Disconnected";
}

/** A client's socket, read on demand and written with backpressure. */
export class Connection {
  readonly address: string;
  /** Resolves when the socket has closed, for any reason. */
  readonly closed: Promise<void>;
  readonly #yieldBudget = new YieldBudget();
  #socket: Socket;
  #input: Buffer[] = [];
  #inputEnded = false;
  #wakeReader: (() => void) | null = null;
  #wakeWriter: (() => void) | null = null;
  readonly #output = new Output();
  #inactivity: { limit: number; listener: () => void } | null = null;
  #encode: ((output: Buffer) => Promise<Buffer>) | null = null;
  /** Settles when all flushed output has been encoded and handed to the socket. */
  #encoding: Promise<void> | null = null;

  constructor(socket: Socket) {
    this.address = socket.remoteAddress ?? "";
    this.#socket = socket;
    // A client may send its last commands and its FIN together, and is still owed the answers.
    socket.allowHalfOpen = true;
    socket.setNoDelay(true);
    this.closed = new Promise((resolve) => (socket.closed ? resolve() : socket.once("close", () => resolve())));
    this.#listen();
  }

  get encrypted(): boolean {
    return this.#socket instanceof TLSSocket;
  }

  /** True when so much output is buffered that the caller should `await drained()` before writing more. */
  get full(): boolean {
    return this.#output.size >= OUTPUT_SIZE;
  }

  /** Returns the next chunk of input, or null at the end of the input. */
  async read(): Promise<Buffer | null> {
    while (this.#input.length === 0 && !this.#inputEnded && !this.#socket.destroyed) {
      this.#socket.resume();
      await new Promise<void>((resolve) => {
        this.#wakeReader = resolve;
      });
    }
    return this.#input.shift() ?? null;
  }

  /** Makes every read, a waiting one included, return null. */
  stopReading(): void {
    this.#input = [];
    this.#endInput();
  }

  write(output: Octets | Buffer): void {
    this.#output.add(output);
  }

  /** Hands the buffered output to the socket. */
  flush(): void {
    if (this.#output.size > 0) this.#output.take((pieces, done) => this.#send(pieces, done));
  }

  /**
   * Flushes, and waits until the socket can take more. After a large write or a long run of commands it also yields to
   * the event loop, so that other connections are served. Throws `Disconnected` if the client has gone.
   */
  async drained(): Promise<void> {
    const large = this.full;
    this.flush();
    if (this.#encoding) await this.#encoding;
    while (this.#socket.writableNeedDrain && !this.#socket.destroyed) {
      await new Promise<void>((resolve) => {
        this.#wakeWriter = resolve;
      });
    }
    if (large || this.#yieldBudget.due) await this.#yieldBudget.turn();
    if (this.#socket.destroyed) throw new Disconnected();
  }

  /** Drops all unread input, sends what has been written in the clear, and starts the handshake. */
  startTls(secureContext: SecureContext): void {
    const plain = this.#socket;
    plain.off("data", this.#onData).setTimeout(0);
    // If we have sent nothing yet, this is implicit TLS, and any buffered input is the start of the handshake (it
    // arrived together with a PROXY header), so it is kept. After STARTTLS it is plain text, and is discarded.
    if (plain.bytesWritten + this.#output.size === 0) plain.pause();
    else while (plain.read() !== null);
    this.#input = [];
    this.flush();
    this.#socket = new TLSSocket(plain, { isServer: true, secureContext });
    this.#listen();
    if (this.#inactivity) this.onInactivity(this.#inactivity.limit, this.#inactivity.listener);
  }

  /** Passes all further output through `encode`, one buffer at a time, as for IMAP COMPRESS. Null turns that off. */
  async encodeWith(encode: ((output: Buffer) => Promise<Buffer>) | null): Promise<void> {
    this.flush();
    await this.#encoding;
    this.#encoding = null;
    this.#encode = encode;
  }

  onInactivity(limit: number, listener: () => void): void {
    this.#inactivity = { limit, listener };
    this.#socket.setTimeout(limit, listener);
  }

  /** Flushes and closes. A client that does not read the remaining output within `LINGER_MS` is cut off. */
  close(): void {
    this.flush();
    this.stopReading();
    const end = (): void => this.#socket.resume().destroySoon();
    if (this.#encoding) void this.#encoding.then(end);
    else end();
    const timer = setTimeout(() => this.destroy(), LINGER_MS).unref();
    void this.closed.then(() => clearTimeout(timer));
  }

  destroy(): void {
    this.#socket.destroy();
  }

  #send(pieces: Octets | Buffer[], done?: () => void): void {
    const socket = this.#socket;
    if (!socket.writable) return;
    if (this.#encode) {
      this.#sendEncoded(
        this.#encode,
        typeof pieces === "string" ? Buffer.from(pieces, "latin1") : Buffer.concat(pieces),
      );
      done?.();
    } else if (typeof pieces === "string") socket.write(pieces, "latin1");
    else {
      // `done` recycles the buffers. After a failed write the system may still be using them, so it is not called then.
      const written = (error?: Error | null): void => (error || socket.destroyed ? undefined : done?.());
      socket.cork();
      for (const [at, piece] of pieces.entries()) socket.write(piece, at === pieces.length - 1 ? written : undefined);
      socket.uncork();
    }
  }

  #sendEncoded(encode: (output: Buffer) => Promise<Buffer>, output: Buffer): void {
    this.#encoding = Promise.resolve(this.#encoding)
      .then(async () => void this.#socket.write(await encode(output)))
      .catch(() => this.destroy());
  }

  #listen(): void {
    const socket = this.#socket;
    socket.on("data", this.#onData);
    socket.on("end", () => this.#endInput());
    socket.on("drain", () => this.#wakeWriter?.());
    socket.on("error", () => socket.destroy());
    socket.on("close", () => {
      this.stopReading();
      this.#wakeWriter?.();
    });
  }

  readonly #onData = (chunk: Buffer): void => {
    if (this.#inputEnded) return;
    this.#input.push(chunk);
    if (this.#input.length > 1) this.#socket.pause();
    this.#wakeReader?.();
  };

  #endInput(): void {
    this.#inputEnded = true;
    this.#wakeReader?.();
  }
}
