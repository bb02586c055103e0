import pg from "pg";
import type { Database } from "./database.ts";

const RETRY_MS = 1000;

export interface Subscriber {
  onNotice(payload: string): void;
  /** Called each time the connection is made. Notices that were sent while there was none are lost. */
  onListening(): void;
  /** Called once for each connection that breaks. */
  onError(error: unknown): void;
}

/** Listens for NOTIFY on a channel, on a connection of its own, and reconnects whenever that breaks. */
export class Subscription {
  readonly #database: Pick<Database, "settings">;
  readonly #channel: string;
  readonly #subscriber: Subscriber;
  #client: pg.Client | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(database: Pick<Database, "settings">, channel: string, subscriber: Subscriber) {
    this.#database = database;
    this.#channel = channel;
    this.#subscriber = subscriber;
  }

  /** Resolves after the first attempt, whether or not it succeeded. */
  async start(): Promise<void> {
    const client = new pg.Client(this.#database.settings);
    let isListening = false;
    const broke = (error: unknown): void => {
      if (this.#client !== client) return;
      this.#client = undefined;
      if (isListening) this.#subscriber.onError(error);
      void client.end();
      this.#retry = setTimeout(() => void this.start(), RETRY_MS);
    };
    this.#client = client;
    client.on("error", broke);
    client.on("notification", ({ payload = "" }) => this.#subscriber.onNotice(payload));
    try {
      await client.connect();
      await client.query(`LISTEN ${client.escapeIdentifier(this.#channel)}`);
      isListening = true;
      this.#subscriber.onListening();
    } catch (error) {
      broke(error);
    }
  }

  async close(): Promise<void> {
    const client = this.#client;
    this.#client = undefined;
    clearTimeout(this.#retry);
    await client?.end();
  }
}
