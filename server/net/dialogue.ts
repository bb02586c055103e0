/**
 * The connection handling that IMAP, POP3 and ManageSieve share: the timeouts, TLS, reading lines, and shutdown. A
 * protocol supplies only `talk`, which runs its command loop on one `Dialogue`.
 */

import type { Socket } from "node:net";
import { isLoopback } from "../address/networks.ts";
import type { Logger } from "../logging/logger.ts";
import type { Certificates, ProtocolServer } from "./api.ts";
import { Connection, Disconnected } from "./connection.ts";

const LF = 0x0a;
const NOTHING: Buffer = Buffer.alloc(0);

export interface DialogueTimeouts {
  /** Milliseconds that a client has to log in after connecting. */
  login: number;
  inactivity: number;
  /** Milliseconds that a command in flight gets to finish after a dismissal. */
  grace: number;
}

export interface DialogueOptions {
  certificates: Certificates;
  log: Logger;
  timeouts: DialogueTimeouts;
  /** Greets the client and answers its commands, until a read returns null or the client logs out. */
  talk(dialogue: Dialogue): Promise<void>;
}

/** Why the server ended a dialogue. */
export type Dismissal = "shutdown" | "timeout" | "revoked";

/** One client's connection to a line-based command and response protocol. */
export class Dialogue {
  readonly connection: Connection;
  isLoggedIn = false;
  dismissal: Dismissal | null = null;
  /** Called by `dismiss` to stop reading input. A protocol may replace it, for example to let an upload finish. */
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

  /** Marks the client as logged out, and starts the login timeout. */
  expectLogin(): void {
    this.isLoggedIn = false;
    clearTimeout(this.#loginTimer);
    const { login } = this.#options.timeouts;
    this.#loginTimer = setTimeout(() => this.isLoggedIn || this.dismiss("timeout"), login).unref();
  }

  /** Whether credentials may be sent over this connection, which needs TLS or loopback. */
  get confidential(): boolean {
    return this.connection.encrypted || isLoopback(this.connection.address);
  }

  /**
   * Returns the next line without its line end, or null at the end of the input. A line of more than `limit` octets is
   * skipped, and "overlong" is returned in its place.
   */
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

  /**
   * Starts TLS. Plain-text input that was pipelined after the command is dropped, or it would be taken as encrypted.
   */
  startTls(): void {
    this.#unread = NOTHING;
    this.connection.startTls(this.#options.certificates.context());
  }

  /**
   * Ends the dialogue from the server's side. Reads return null from here on, and the socket is destroyed if the
   * command in flight does not finish within the grace period.
   */
  dismiss(reason: Dismissal): void {
    this.dismissal ??= reason;
    this.interrupt();
    const timer = setTimeout(() => this.connection.destroy(), this.#options.timeouts.grace).unref();
    void this.connection.closed.then(() => clearTimeout(timer));
  }

  #take(maxLength: number): Buffer {
    const piece = this.#unread.subarray(0, maxLength);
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
