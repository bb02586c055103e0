import { once } from "node:events";
import { connect, type Socket } from "node:net";

export interface Address {
  host: string;
  port: number;
}

/** How many of the last bytes received are searched for the end of a reply. It must fit the reply's last line. */
const TAIL = 1024;

/** A socket that does next to nothing with what it reads, so that the time measured is the server's. */
export class Wire {
  readonly socket: Socket;
  /** When set, incoming chunks go to this callback instead of being collected for `until`. */
  sink: ((chunk: Buffer) => void) | null = null;
  #chunks: Buffer[] = [];
  #tail = "";
  #check: (() => void) | null = null;

  private constructor(socket: Socket) {
    this.socket = socket;
    socket.on("error", () => {}).on("close", () => this.#check?.());
    socket.on("data", (chunk: Buffer) => {
      if (this.sink) this.sink(chunk);
      else this.#chunks.push(chunk);
      this.#tail = (this.#tail + chunk.toString("latin1", Math.max(0, chunk.length - TAIL))).slice(-TAIL);
      this.#check?.();
    });
  }

  static async open(address: Address): Promise<Wire> {
    const socket = connect({ ...address, noDelay: true });
    await once(socket, "connect");
    return new Wire(socket);
  }

  send(pieces: readonly (string | Buffer)[]): void {
    this.socket.cork();
    for (const piece of pieces) this.socket.write(piece);
    this.socket.uncork();
  }

  /** Waits until the end of the input matches `ending`, and returns all that has arrived since the previous call. */
  until(ending: RegExp): Promise<{ chunks: Buffer[]; match: RegExpExecArray }> {
    return new Promise((resolve, reject) => {
      this.#check = () => {
        const match = ending.exec(this.#tail);
        if (match) {
          resolve({ chunks: this.#chunks, match });
          [this.#chunks, this.#tail, this.#check] = [[], "", null];
        } else if (this.socket.destroyed) reject(new Error(`The server hung up after: ${this.#tail.slice(-200)}`));
      };
      this.#check();
    });
  }
}
