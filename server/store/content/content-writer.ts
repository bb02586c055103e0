import { byteaArray, integerArray, textArray } from "../../../db/driver/arrays.ts";
import { type Statement, statement } from "../../../db/statement.ts";
import type { Analysis, Content } from "../../mime/types.ts";
import { fileNameRows, rowsOf, type TextRow, textRowsOf } from "../search/text-rows.ts";
import type { EmailId } from "../types.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";
import { CHUNK_SIZE, chunksOf } from "./chunks.ts";

const FLUSH_SIZE = 2 * 1024 * 1024;

const INSERT_CHUNKS = statement(`
  INSERT INTO email_chunks (account_id, email_id, number, data)
  SELECT $1, unnest($2::bigint[]), unnest($3::int[]), unnest($4::bytea[])`);

const INSERT_TEXTS = statement(`
  INSERT INTO email_texts (account_id, email_id, number, kind, text)
  SELECT $1, unnest($2::bigint[]), unnest($3::int[]), unnest($4::smallint[]), unnest($5::text[])`);

interface Piece {
  email: EmailId;
  number: number;
}

/** Writes chunks and search texts. Small ones share a statement, and large ones stream through in bounded memory. */
export class ContentWriter {
  readonly #accountTransaction: AccountTransaction;
  #chunks: (Piece & { data: Buffer })[] = [];
  #texts: (Piece & TextRow)[] = [];
  #size = 0;

  constructor(accountTransaction: AccountTransaction) {
    this.#accountTransaction = accountTransaction;
  }

  async addBytes(email: EmailId, content: Buffer | Content): Promise<void> {
    if (Buffer.isBuffer(content) && content.length <= CHUNK_SIZE) return this.#addChunk(email, 0, content);
    let number = 0;
    for await (const data of chunksOf(content)) await this.#addChunk(email, number++, data);
  }

  async addTexts(email: EmailId, { texts, summary }: Analysis): Promise<void> {
    let number = 0;
    const add = (rows: readonly TextRow[]): Promise<void> | undefined => {
      for (const { kind, text } of rows) this.#texts.push({ email, number: number++, kind, text });
      return this.#grow(rows.reduce((size, { text }) => size + text.length, 0));
    };
    if (Array.isArray(texts)) return add(textRowsOf(summary, texts));
    await add(fileNameRows(summary));
    for await (const text of texts) await add(rowsOf(text));
  }

  /** Sends the rows that are still buffered, without waiting for the answer. */
  finish(): void {
    for (const [sql, values] of this.#take()) this.#accountTransaction.transaction.send(sql, values);
  }

  #addChunk(email: EmailId, number: number, data: Buffer): Promise<void> | undefined {
    this.#chunks.push({ email, number, data });
    return this.#grow(data.length);
  }

  #grow(size: number): Promise<void> | undefined {
    this.#size += size;
    return this.#size < FLUSH_SIZE ? undefined : this.#flush();
  }

  async #flush(): Promise<void> {
    await Promise.all(this.#take().map(([sql, values]) => this.#accountTransaction.transaction.query(sql, values)));
  }

  #take(): [Statement<never>, unknown[]][] {
    const [chunks, texts] = [this.#chunks, this.#texts];
    [this.#chunks, this.#texts, this.#size] = [[], [], 0];
    // Sorting makes rows of one kind share pages, so that a search of subjects reads a tenth as many pages.
    texts.sort((a, b) => a.kind - b.kind);
    const keysOf = (pieces: Piece[]): unknown[] => [
      this.#accountTransaction.account,
      integerArray(pieces.map((piece) => piece.email)),
      integerArray(pieces.map((piece) => piece.number)),
    ];
    const inserts: [Statement<never>, unknown[]][] = [];
    if (chunks.length > 0)
      inserts.push([INSERT_CHUNKS, [...keysOf(chunks), byteaArray(chunks.map(({ data }) => data))]]);
    if (texts.length > 0) {
      const columns = [integerArray(texts.map(({ kind }) => kind)), textArray(texts.map(({ text }) => text))];
      inserts.push([INSERT_TEXTS, [...keysOf(texts), ...columns]]);
    }
    return inserts;
  }
}
