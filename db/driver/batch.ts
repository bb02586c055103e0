import type pg from "pg";
import type { Statement } from "../statement.ts";
import { createRowReader, type RequestHandler, type RowReader, sendRequest } from "./pg-internals.ts";
import { encodeRequest, type Step, toValue, type Value } from "./request.ts";
import type { Row } from "./row.ts";

export interface Answer {
  rows: unknown[];
  /** Postgres's word for what it did, such as "COMMIT" or "UPDATE 3". */
  tag: string;
}

interface Item extends Answer {
  statement: Statement<unknown>;
  values: Value[];
  /** Takes the rows in binary form, in place of `rows`. */
  onRow: ((row: Row) => void) | undefined;
  reader: RowReader | undefined;
}

export interface BatchOptions {
  types: pg.CustomTypesConfig;
  /** False behind a pooler that may give each transaction another server connection. */
  keepsStatements: boolean;
}

/**
 * What each connection has prepared, with the reader of its text rows once they have been described. A connection on
 * which a batch failed must be closed: this may then be untrue.
 */
const PREPARED = new WeakMap<object, Map<string, RowReader | undefined>>();

/**
 * Statements that leave together and end in one Sync, so that Postgres answers them in one write. `pg` would send a Sync
 * and a Describe with each, which costs more than running a small statement. They succeed or fail together.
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

  /** Resolves once the whole batch is answered. Outside a transaction, that is after its commit. */
  add(statement: Statement<unknown>, values: readonly unknown[] = [], onRow?: (row: Row) => void): Promise<Answer> {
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
    return encodeRequest(this.#items.map((item) => this.#stepOf(item, prepared)));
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

  #current(): Item {
    return this.#items[this.#answered] as Item;
  }

  #stepOf(item: Item, prepared: Map<string, RowReader | undefined>): Step {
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
