import { byteaArray, integerArray, textArray } from "../../../db/arrays.ts";
import { type Statement, statement } from "../../../db/statement.ts";
import { fold } from "../../mime/fold.ts";
import type { Analysis, Content } from "../../mime/types.ts";
import { chunksOf } from "../chunks.ts";
import { ENVELOPE_FIELDS, TextKind } from "../text-kinds.ts";
import type { EmailId } from "../types.ts";
import type { Write } from "./write.ts";

const FLUSH_SIZE = 2 * 1024 * 1024;
const ENVELOPE_LINE = new RegExp(`\\n(?:${ENVELOPE_FIELDS.join("|")}):[^\\n]*`, "g");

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
  readonly #write: Write;
  #chunks: (Piece & { data: Buffer })[] = [];
  #texts: (Piece & { kind: TextKind; text: string })[] = [];
  #size = 0;

  constructor(write: Write) {
    this.#write = write;
  }

  async addBytes(email: EmailId, content: Buffer | Content): Promise<void> {
    let number = 0;
    for await (const data of chunksOf(content)) {
      this.#chunks.push({ email, number: number++, data });
      await this.#grow(data.length);
    }
  }

  async addTexts(email: EmailId, { texts, summary }: Analysis): Promise<void> {
    let number = 0;
    const add = (kind: TextKind, text: string): void => {
      if (text !== "") this.#texts.push({ email, number: number++, kind, text });
    };
    add(TextKind.filename, summary.attachments.map((name) => `\n${fold(name)}`).join(""));
    for await (const { kind, text } of texts) {
      if (kind === "header") add(TextKind.envelope, text.match(ENVELOPE_LINE)?.join("") ?? "");
      add(TextKind[kind], kind === "header" ? text.replace(ENVELOPE_LINE, "") : text);
      await this.#grow(text.length);
    }
  }

  /** Sends what is left, without waiting for it. */
  finish(): void {
    for (const [sql, values] of this.#take()) this.#write.transaction.send(sql, values);
  }

  async #grow(size: number): Promise<void> {
    this.#size += size;
    if (this.#size < FLUSH_SIZE) return;
    await Promise.all(this.#take().map(([sql, values]) => this.#write.transaction.query(sql, values)));
  }

  #take(): [Statement<never>, unknown[]][] {
    const [chunks, texts] = [this.#chunks, this.#texts];
    [this.#chunks, this.#texts, this.#size] = [[], [], 0];
    const keysOf = (pieces: Piece[]): unknown[] => [
      this.#write.account,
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
