import type { Database } from "../../../../db/database.ts";
import { bufferContent } from "../../../mime/content.ts";
import type { Content } from "../../../mime/types.ts";
import type { AccountStore } from "../../../store/api.ts";
import { splitKeywords } from "../../../store/flags/keywords.ts";
import type { EmailId, Entry, MailboxId, Uid } from "../../../store/types.ts";
import type { Staging } from "./staging.ts";
import { copiedColumns, MESSAGE_NOTES } from "./tables.ts";

interface Missing {
  id: number;
  emailId: EmailId;
  sha256: Buffer;
  size: number;
  flags: number;
  keywords: string;
  receivedAt: number;
  /** An entry of the same message that the target already has. Copying that entry keeps both as one email. */
  twin: { mailbox: MailboxId; uid: Uid } | null;
}

/** A batch holds the account's lock, so it must be short enough for a delivery to wait for. */
const BATCH = { messages: 100, octets: 4 * 1024 * 1024 };

const NEXT_MISSING = `
  SELECT id, email_id::float8 AS "emailId", sha256, size, flags, keywords, received_at::float8 AS "receivedAt", (
    SELECT json_build_object('mailbox', home, 'uid', uid) FROM restore_present
    WHERE sha256 = saved.sha256 AND received_at = saved.received_at LIMIT 1) AS twin
  FROM restore_saved AS saved WHERE mailbox_id = $1 AND found_in IS NULL AND id > $2 ORDER BY id LIMIT ${BATCH.messages}`;

const ADD_PRESENT = `
  INSERT INTO restore_present (home, uid, sha256, received_at)
  SELECT $1, * FROM unnest($2::int[], $3::bytea[], $4::bigint[])`;

export interface MailCopyParts {
  database: Database;
  staging: Staging;
  source: AccountStore;
  target: AccountStore;
}

/** Copies the entries that `planRestore` found missing into the target account. Each batch commits by itself. */
export class MailCopy {
  readonly #parts: MailCopyParts;
  #copyNotes: string | undefined;

  constructor(parts: MailCopyParts) {
    this.#parts = parts;
  }

  /** Copies one mailbox's missing entries in their original order, and yields how many each batch has added. */
  async *run(from: MailboxId, to: MailboxId): AsyncIterable<number> {
    for (let after = 0; ; ) {
      const { rows } = await this.#parts.staging.client.query<Missing>(NEXT_MISSING, [from, after]);
      if (rows.length === 0) return;
      for (const batch of batchesOf(rows)) {
        const left = batch[0]?.twin ? await this.#copy(batch, to) : batch;
        for (const rest of batchesOf(left)) await this.#append(rest, to);
        after = batch.at(-1)?.id ?? after;
        yield batch.length;
      }
    }
  }

  /**
   * Restores each entry by copying its `twin`, an entry of the same message that the target already has. Returns the
   * entries whose twins were moved or expunged in the meantime.
   */
  #copy(batch: readonly Missing[], to: MailboxId): Promise<Missing[]> {
    return this.#parts.target.write(async (writer) => {
      const left: Missing[] = [];
      for (const missing of batch) {
        const { twin, flags, keywords } = missing;
        const copies = twin ? (await writer.copy(twin.mailbox, [twin.uid], to)).to : [];
        if (copies.length === 0) left.push(missing);
        else await writer.setFlags(to, copies, { mode: "replace", flags, keywords: splitKeywords(keywords) });
      }
      return left;
    });
  }

  async #append(batch: readonly Missing[], to: MailboxId): Promise<void> {
    const { staging, target } = this.#parts;
    const contents = await this.#read(batch);
    const { entries } = await target.autocommitAppend(
      to,
      batch.map(({ emailId, size, flags, keywords, receivedAt }, at) => ({
        content: contents[at] ?? this.#parts.source.content({ id: emailId, size }),
        flags,
        keywords: splitKeywords(keywords),
        receivedAt,
      })),
    );
    await this.#restoreNotes(batch, entries);
    const uids = entries.map(({ uid }) => uid);
    await staging.client.query(ADD_PRESENT, [
      to,
      uids,
      batch.map(({ sha256 }) => sha256),
      batch.map(({ receivedAt }) => receivedAt),
    ]);
  }

  /** Reads a batch's messages in one round trip. Returns nothing for an oversized message, which the caller streams. */
  async #read(batch: readonly Missing[]): Promise<(Content | null)[]> {
    if (batch.some(({ size }) => size > BATCH.octets)) return [];
    const read = await this.#parts.source.read(batch.map(({ emailId, size }) => ({ emailId, start: 0, end: size })));
    // Wrapped as Content, because `append` would convert the bare LFs of a plain Buffer to CRLF.
    return read.map((bytes) => bytes && bufferContent(bytes));
  }

  async #restoreNotes(batch: readonly Missing[], entries: readonly Entry[]): Promise<void> {
    const { database, staging, target } = this.#parts;
    if (this.#copyNotes === undefined) {
      const inserts = [];
      for (const table of MESSAGE_NOTES) {
        const columns = await copiedColumns(database, table, ["account_id", "email_id"]);
        inserts.push(`copy_${table} AS (
          INSERT INTO ${table} (${["account_id", "email_id", ...columns]}) SELECT ${["$1", "new_id", ...columns]}
          FROM ids JOIN ${staging.schema}.${table} ON account_id = $4 AND email_id = old_id ON CONFLICT DO NOTHING)`);
      }
      this.#copyNotes = `WITH ids (old_id, new_id) AS (SELECT * FROM unnest($2::bigint[], $3::bigint[])), ${inserts} SELECT`;
    }
    const [before, after] = [batch.map(({ emailId }) => emailId), entries.map(({ emailId }) => emailId)];
    await database.query(this.#copyNotes, [target.id, before, after, this.#parts.source.id]);
  }
}

/**
 * Splits entries into batches in which either all have a twin or none has. A batch fits in `BATCH.octets`, unless it is
 * a single larger message.
 */
function batchesOf(rows: readonly Missing[]): Missing[][] {
  const batches: Missing[][] = [];
  let octets = 0;
  for (const row of rows) {
    const last = batches.at(-1);
    octets += row.size;
    if (last && !last[0]?.twin === !row.twin && octets <= BATCH.octets) last.push(row);
    else {
      batches.push([row]);
      octets = row.size;
    }
  }
  return batches;
}
