import type { Socket } from "node:net";
import { isLoopback } from "../address/loopback.ts";
import type { Logger } from "../logging/logger.ts";
import type { Certificates, ProtocolServer } from "./api.ts";
import { Connection, Disconnected } from "./connection.ts";

const LF = 0x0a;
const NOTHING: Buffer = Buffer.alloc(0);

export interface DialogueTimeouts {
  /** Milliseconds from connecting to having logged in. */
  login: number;
  inactivity: number;
  /** What a command in flight gets to finish once the dialogue must end. */
  grace: number;
}

export interface DialogueOptions {
  certificates: Certificates;
  log: Logger;
  timeouts: DialogueTimeouts;
  /** Greets the client and answers it, until a read returns null or it has said goodbye. */
  talk(dialogue: Dialogue): Promise<void>;
}

/** Why the server ended a dialogue. */
export type Dismissal = "shutdown" | "timeout" | "revoked";

/** One client of a protocol that takes turns line by line. */
export class Dialogue {
  readonly connection: Connection;
  isLoggedIn = false;
  dismissal: Dismissal | null = null;
  /** How a dismissal stops the reading. A protocol may replace it, to let an upload finish. */
  interrupt = (): void => {
    this.#unread = NOTHING;
    this.connection.stopReading();
  };
  readonly #options: DialogueOptions;
  #unread = NOTHING;
  #loginTimer: NodeJS.Timeout | undefined;

  constructor(socket: Socket, options: DialogueOptions) {
    this.connection = new Connection(socket);
    this.#options = options;
    this.expectLogin();
    void this.connection.closed.then(() => clearTimeout(this.#loginTimer));
  }

  /** Starts the time that the client has for logging in. */
  expectLogin(): void {
    this.isLoggedIn = false;
    clearTimeout(this.#loginTimer);
    const { login } = this.#options.timeouts;
    this.#loginTimer = setTimeout(() => this.isLoggedIn || this.dismiss("timeout"), login).unref();
  }

  /** Whether credentials may cross this connection. */
  get confidential(): boolean {
    return this.connection.encrypted || isLoopback(this.connection.address);
  }

  /** The next line without its end; "overlong" once one of more than `limit` octets has been skipped; null at the end. */
  async line(limit: number): Promise<Buffer | "overlong" | null> {
    let line = NOTHING;
    let size = 0;
    while (await this.#fill()) {
      const end = this.#unread.indexOf(LF);
      const piece = this.#take(end < 0 ? this.#unread.length : end + 1);
      size += piece.length;
      if (size <= limit) line = Buffer.concat([line, piece]);
      if (end >= 0) return size > limit ? "overlong" : line.subarray(0, line.at(-2) === 0x0d ? -2 : -1);
    }
    return null;
  }

  /** The next `size` octets, in pieces. There are fewer if the input ends first. */
  async *octets(size: number): AsyncIterable<Buffer> {
    for (let left = size; left > 0 && (await this.#fill()); ) {
      const piece = this.#take(left);
      left -= piece.length;
      yield piece;
    }
  }

  /** What the client has sent behind its request in the clear is dropped, or it would pass for part of the secure session. */
  startTls(): void {
    this.#unread = NOTHING;
    this.connection.startTls(this.#options.certificates.context());
  }

  /** Makes every read return null, and closes by force if the command in flight does not finish in time. */
  dismiss(reason: Dismissal): void {
    this.dismissal ??= reason;
    this.interrupt();
    const timer = setTimeout(() => this.connection.destroy(), this.#options.timeouts.grace).unref();
    void this.connection.closed.then(() => clearTimeout(timer));
  }

  #take(most: number): Buffer {
    const piece = this.#unread.subarray(0, most);
    this.#unread = this.#unread.subarray(piece.length);
    return piece;
  }

  async #fill(): Promise<boolean> {
    if (this.#unread.length === 0) this.#unread = (await this.connection.read()) ?? NOTHING;
    return this.#unread.length > 0;
  }
}

export function createDialogueServer(options: DialogueOptions): ProtocolServer {
  const { log, timeouts, talk } = options;
  const dialogues = new Map<Dialogue, Promise<void>>();
  let draining = false;

  async function serve(dialogue: Dialogue, tls: "implicit" | "starttls"): Promise<void> {
    const { connection } = dialogue;
    try {
      if (tls === "implicit") dialogue.startTls();
      connection.onInactivity(timeouts.inactivity, () => dialogue.dismiss("timeout"));
      if (draining) dialogue.dismiss("shutdown");
      await talk(dialogue);
    } catch (error) {
      if (!(error instanceof Disconnected)) log.error({ err: error, client: connection.address }, "A session failed");
    }
    connection.close();
    await connection.closed;
    dialogues.delete(dialogue);
  }

  return {
    accept(socket: Socket, tls: "implicit" | "starttls"): void {
      const dialogue = new Dialogue(socket, options);
      dialogues.set(dialogue, serve(dialogue, tls));
    },

    async drain(): Promise<void> {
      draining = true;
      for (const dialogue of dialogues.keys()) dialogue.dismiss("shutdown");
      while (dialogues.size > 0) await Promise.all(dialogues.values());
    },
  };
}
