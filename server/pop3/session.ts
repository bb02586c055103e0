import type { Authenticator, Login, Origin } from "../accounts/api.ts";
import type { Dialogue } from "../net/dialogue.ts";
import type { Store } from "../store/api.ts";
import { Maildrop } from "./maildrop.ts";

/** The maximum length of a line. RFC 2449 §4 asks for 255, but a SASL response or a long passphrase needs more. */
export const MAX_LINE = 8192;

export interface Services {
  store: Pick<Store, "account">;
  authenticator: Authenticator;
}

/** One client's state, as commands see it. */
export class Session {
  readonly services: Services;
  readonly dialogue: Dialogue;
  /** Null in the AUTHORIZATION state. */
  maildrop: Maildrop | null = null;
  /** The name from USER, kept until PASS. */
  username: string | null = null;
  hasQuit = false;
  /** A multi-line response has begun, so an error can no longer be answered. */
  midResponse = false;
  stopWatching = (): void => {};

  constructor(services: Services, dialogue: Dialogue) {
    this.services = services;
    this.dialogue = dialogue;
  }

  get origin(): Origin {
    return { protocol: "pop3", address: this.dialogue.connection.address };
  }

  send(line: string): void {
    this.dialogue.connection.write(Buffer.from(`${line}\r\n`));
  }

  /**
   * Sends a multi-line response. The status line is held until the first piece has been read, so that a failure to read
   * it can still be answered with -ERR.
   */
  async sendAll(status: string, pieces: Iterable<string> | AsyncIterable<string>): Promise<void> {
    const { connection } = this.dialogue;
    for await (const piece of pieces) {
      if (!this.midResponse) this.send(status);
      this.midResponse = true;
      connection.write(piece);
      if (connection.full) await connection.drained();
    }
    if (!this.midResponse) this.send(status);
    this.send(".");
    this.midResponse = false;
  }

  async logIn(login: Login): Promise<void> {
    this.maildrop = await Maildrop.open(this.services.store.account(login.id));
    this.dialogue.isLoggedIn = true;
    this.stopWatching = this.services.authenticator.watch(login, () => this.dialogue.dismiss("revoked"));
    this.send("+OK Logged in");
  }
}
