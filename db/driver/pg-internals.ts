// Everything that Postern uses of pg and pg-pool beyond their documented interface. Both are pinned in package.json, and
// the tests beside this file fail when a new version changes any of it.

import type { Duplex } from "node:stream";
import pg from "pg";
import type { Row } from "./row.ts";

/** Converts a row in text format to an object, parsing each field by its column's type. */
export interface RowReader {
  addFields(fields: pg.FieldDef[]): void;
  parseRow(fields: (string | null)[]): unknown;
}

const { Result } = pg as unknown as { Result: new (rowMode: undefined, types: pg.CustomTypesConfig) => RowReader };

export function createRowReader(types: pg.CustomTypesConfig): RowReader {
  return new Result(undefined, types);
}

const { utils } = pg as unknown as { utils: { prepareValue(value: unknown): Buffer | string | null } };

/** Converts a parameter such as a Date, an array or an object as pg would. */
export function prepareValue(value: unknown): Buffer | string | null {
  return utils.prepareValue(value);
}

/** Produces a request that ends with one Sync message, and receives Postgres's answers to it. */
export interface RequestHandler {
  /** The bytes to send. `connection` only identifies the connection, for example as the key of a WeakMap. */
  encode(connection: object): Buffer;
  onColumns(fields: pg.FieldDef[]): void;
  onRow(row: Row): void;
  /** Called when a statement has ended. `tag` is its command tag, such as "UPDATE 3". */
  onComplete(tag: string): void;
  /** A request ends with exactly one call, of either `onError` or `onReady`. */
  onError(error: Error): void;
  onReady(): void;
}

/** Sends the handler's request. It is queued in order with the client's other queries. */
export function sendRequest(client: pg.ClientBase, handler: RequestHandler): void {
  client.query(new RawRequest(handler));
}

/** On a pipelined connection, pg accepts only subclasses of its `Query`. It calls these methods as answers arrive. */
class RawRequest extends pg.Query {
  /** With `query_timeout`, pg puts a function here that stops its timer. If that timer fires, it ends the connection. */
  declare callback?: (error?: Error) => void;
  readonly #handler: RequestHandler;

  constructor(handler: RequestHandler) {
    super("");
    this.#handler = handler;
  }

  override submit = (connection: pg.Connection): void => {
    const request = this.#handler.encode(connection);
    if (connection.stream.writable) connection.stream.write(request);
  };

  handleRowDescription({ fields }: { fields: pg.FieldDef[] }): void {
    this.#handler.onColumns(fields);
  }

  handleDataRow(row: Row): void {
    this.#handler.onRow(row);
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.#handler.onComplete(text);
  }

  handleError(error: Error): void {
    this.callback?.(error);
    this.#handler.onError(error);
  }

  handleReadyForQuery(): void {
    this.callback?.();
    this.#handler.onReady();
  }
}

export function socketOf(client: pg.Client): Duplex {
  return client.connection.stream;
}

/** The two entry points of pg that are needed by a caller who reads the socket itself. */
export interface ClientInput {
  /** pg's own listener on the socket, which takes whole messages or any piece of them. */
  parse(bytes: Buffer): void;
  /** Gives a row to the query that is being answered. */
  emitRow(row: Row): void;
}

export function inputOf({ connection }: pg.Client): ClientInput {
  const [parse] = connection.stream.listeners("data") as ClientInput["parse"][];
  if (!parse) throw new Error("The connection has no parser to take rows from");
  return { parse, emitRow: (row) => void connection.emit("dataRow", row) };
}

/** Ends the connection so that its open queries fail, even if their success is in the packet that is being parsed. */
export function failOpenQueries({ connection }: pg.Client): void {
  connection.removeAllListeners("readyForQuery");
  connection.stream.destroy();
}

/** Sorts the pool's idle clients. The pool lends the last one first. */
export function sortIdleClients(pool: pg.Pool, compare: (a: pg.PoolClient, b: pg.PoolClient) => number): void {
  (pool as unknown as { _idle: { client: pg.PoolClient }[] })._idle.sort((a, b) => compare(a.client, b.client));
}
