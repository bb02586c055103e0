import type pg from "pg";
import type { Statement } from "../statement.ts";
import { createRowReader, type RequestHandler, type RowReader, sendRequest } from "./pg-internals.ts";
import { encodeRequest, type RequestStatement, toValue, type Value } from "./request.ts";
import type { Row } from "./row.ts";

export interface StatementResult {
  rows: unknown[];
  /** The command tag, such as "COMMIT" or "UPDATE 3". */
  tag: string;
}

interface Item extends StatementResult {
  statement: Statement<unknown>;
  values: Value[];
  /** If set, it receives each row in binary form, and `rows` stays empty. */
  onRow: ((row: Row) => void) | undefined;
  reader: RowReader | undefined;
}

export interface BatchOptions {
  types: pg.CustomTypesConfig;
  /** Whether statements stay prepared. It is false behind a pooler, which may switch the server connection. */
  keepsStatements: boolean;
}

/**
 * For each connection, the names of the statements that it has prepared. A name maps to the reader for that statement's
 * text rows, once Postgres has described its columns.
 *
 * A statement is entered when it is sent, so after a failed batch this may list one that was never prepared. That is
 * why such a connection must be closed.
 */
const PREPARED = new WeakMap<object, Map<string, RowReader | undefined>>();

/**
 * Statements that are sent in one write and end with one Sync message, so that they cost one round trip. `pg` would
 * send a Describe and a Sync with each, which costs more than running a small statement. If one statement fails, the
 * promises of all of them are rejected.
 */
export class Batch implements RequestHandler {
  readonly #options: BatchOptions;
  readonly #items: Item[] = [];
  readonly #done: Promise<void>;
  #resolve: () => void = () => {};
  #reject: (error: unknown) => void = () => {};
  #answered = 0;
  #failure: { error: unknown } | undefined;

  constructor(options: BatchOptions) {
    this.#options = options;
    this.#done = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
  }

  /**
   * Adds a statement. The promise resolves when the whole batch has been answered, which outside a transaction is after
   * its commit.
   */
  add(
    statement: Statement<unknown>,
    values: readonly unknown[] = [],
    onRow?: (row: Row) => void,
  ): Promise<StatementResult> {
    const item: Item = { statement, values: values.map(toValue), onRow, reader: undefined, rows: [], tag: "" };
    this.#items.push(item);
    return this.#done.then(() => item);
  }

  /** Sends the statements that have been added. None may be added afterwards. */
  send(client: pg.ClientBase): void {
    sendRequest(client, this);
  }

  encode(connection: object): Buffer {
    const prepared = PREPARED.get(connection) ?? new Map<string, RowReader | undefined>();
    PREPARED.set(connection, prepared);
    return encodeRequest(this.#items.map((item) => this.#requestFor(item, prepared)));
  }

  onColumns(fields: pg.FieldDef[]): void {
    this.#current().reader?.addFields(fields);
  }

  onRow(row: Row): void {
    const { onRow, reader, rows } = this.#current();
    try {
      if (onRow) onRow(row);
      else rows.push(reader?.parseRow(row.fields));
    } catch (error) {
      this.#failure ??= { error };
    }
  }

  onComplete(tag: string): void {
    this.#current().tag = tag;
    this.#answered++;
  }

  onError(error: Error): void {
    this.#reject(error);
  }

  onReady(): void {
    if (this.#failure) this.#reject(this.#failure.error);
    else this.#resolve();
  }

  /** The statement whose answer is arriving. Postgres answers in the order of the request. */
  #current(): Item {
    return this.#items[this.#answered] as Item;
  }

  /** Decides whether the statement must be parsed and described, or is already known on this connection. */
  #requestFor(item: Item, prepared: Map<string, RowReader | undefined>): RequestStatement {
    const { types, keepsStatements } = this.#options;
    const { statement, values, onRow } = item;
    const name = keepsStatements ? statement.name : "";
    const text = prepared.has(name) ? null : statement.text;
    const describe = !onRow && !prepared.get(name);
    item.reader = describe ? createRowReader(types) : prepared.get(name);
    item.values = [];
    if (keepsStatements) prepared.set(name, item.reader);
    return { name, text, values, describe, binaryRows: onRow !== undefined };
  }
}
