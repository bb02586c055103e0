import pg from "pg";
import type { Statement } from "./statement.ts";

type Wire = Buffer | string | null;

/** The parts of `pg` that its types leave out. */
interface RowReader {
  addFields(fields: pg.FieldDef[]): void;
  parseRow(fields: (string | null)[]): unknown;
}
const { Result, utils } = pg as unknown as {
  Result: new (rowMode: undefined, types: pg.CustomTypesConfig) => RowReader;
  utils: { prepareValue(value: unknown): Wire };
};

export interface Answer {
  rows: unknown[];
  /** Postgres's word for what it did, such as "COMMIT" or "UPDATE 3". */
  tag: string;
}

interface Item extends Answer {
  statement: Statement<unknown>;
  values: Wire[];
  reader?: RowReader;
}

export interface BatchOptions {
  types: pg.CustomTypesConfig;
  /** False behind a pooler that may give each transaction another server connection. */
  keepsStatements: boolean;
}

/** What each connection has prepared. A connection on which a batch failed must be closed: this may then be untrue. */
const PREPARED = new WeakMap<pg.Connection, Map<string, RowReader>>();

/**
 * Statements that leave together and end in one Sync, so that Postgres answers them in one write. `pg` would send a Sync
 * and a Describe with each, which costs more than running a small statement. They succeed or fail together.
 */
export class Batch {
  readonly #options: BatchOptions;
  readonly #items: Item[] = [];
  readonly #done: Promise<void>;
  #settle: (error?: Error | null) => void = () => {};

  constructor(options: BatchOptions) {
    this.#options = options;
    this.#done = new Promise((resolve, reject) => {
      this.#settle = (error) => (error ? reject(error) : resolve());
    });
  }

  /** Resolves once the whole batch is answered. Outside a transaction, that is after its commit. */
  add(statement: Statement<unknown>, values: readonly unknown[] = []): Promise<Answer> {
    const item: Item = { statement, values: values.map((value) => utils.prepareValue(value)), rows: [], tag: "" };
    this.#items.push(item);
    return this.#done.then(() => item);
  }

  send(client: pg.ClientBase): void {
    let at = 0;
    const current = (): Item => this.#items[at] as Item;
    const handlers = {
      submit: (connection: pg.Connection) => this.#write(connection),
      handleRowDescription: ({ fields }: { fields: pg.FieldDef[] }) => current().reader?.addFields(fields),
      handleDataRow: ({ fields }: { fields: (string | null)[] }) =>
        current().rows.push(current().reader?.parseRow(fields)),
      handleCommandComplete({ text }: { text: string }): void {
        current().tag = text;
        at++;
      },
    };
    client.query(Object.assign(new pg.Query("", this.#settle), handlers));
  }

  #write(connection: pg.Connection): void {
    const { types, keepsStatements } = this.#options;
    const prepared = PREPARED.get(connection) ?? new Map<string, RowReader>();
    PREPARED.set(connection, prepared);
    connection.stream.cork();
    for (const item of this.#items) {
      const name = keepsStatements ? item.statement.name : "";
      const known = prepared.get(name);
      item.reader = known ?? new Result(undefined, types);
      if (keepsStatements) prepared.set(name, item.reader);
      if (!known) connection.parse({ name, text: item.statement.text, types: [] }, true);
      connection.bind({ statement: name, values: item.values }, true);
      if (!known) connection.describe({ type: "P" }, true);
      connection.execute(null, true);
      item.values = [];
    }
    connection.sync();
    connection.stream.uncork();
  }
}
