import { createHash, hash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { PosternError } from "../../base/errors.ts";
import { analyse } from "../../mime/analysis/analyse.ts";
import type { Analysis, Content } from "../../mime/types.ts";
import { CHUNK_SIZE, chunksOf } from "../content/chunks.ts";
import { derive } from "../content/derived.ts";
import { withCrlf } from "../content/line-ends.ts";
import { checkFlags } from "../flags/set-flags.ts";
import { type ThreadKeys, threadKeysOf } from "../threads/thread-keys.ts";
import type { NewEntry } from "../types.ts";

const BATCH_OCTETS = 256 * 1024;
const BATCH_ENTRIES = 25;
const ENTRIES_PER_TURN = 8;
/** The dates that IMAP can express: years 0 to 9999. */
const [EARLIEST, LATEST] = [-62_167_219_200_000, 253_402_300_799_999];

/** A new message that has been checked, hashed and parsed. */
export interface PreparedEmail {
  content: Buffer | Content;
  size: number;
  sha256: Buffer;
  analysis: Analysis;
  threadKeys: ThreadKeys;
  /** The values of `DERIVED_COLUMNS`. */
  derived: (number | string)[];
  flags: number;
  keywords: readonly string[];
  receivedAt: number;
  sentAt: number;
  rider: NewEntry["rider"];
}

/** Cuts a long list into batches that are worth a round trip each and bounded in memory. */
export function batchesOf(entries: readonly NewEntry[]): NewEntry[][] {
  let current: NewEntry[] = [];
  let octets = 0;
  const batches = [current];
  for (const entry of entries) {
    if (octets >= BATCH_OCTETS || current.length >= BATCH_ENTRIES) {
      [current, octets] = [[], 0];
      batches.push(current);
    }
    current.push(entry);
    octets += Buffer.isBuffer(entry.content) ? entry.content.length : entry.content.size;
  }
  return batches;
}

/** Does all the work on new messages that needs no database: checking, hashing and parsing. */
export async function prepare(entries: readonly NewEntry[]): Promise<PreparedEmail[]> {
  const prepared: PreparedEmail[] = [];
  for (const entry of entries) {
    // Yield to the event loop, so that other clients are served and the previous batch is sent to Postgres.
    if (entries.length > 1 && prepared.length % ENTRIES_PER_TURN === 0) await setImmediate();
    prepared.push(await prepareOne(entry));
  }
  return prepared;
}

async function prepareOne(entry: NewEntry): Promise<PreparedEmail> {
  const { flags = 0, keywords = [], receivedAt = Date.now() } = entry;
  checkFlags(flags);
  if (!Number.isInteger(receivedAt) || receivedAt < EARLIEST || receivedAt > LATEST) {
    throw new PosternError("invalid", "The date of arrival is out of range");
  }
  const content = Buffer.isBuffer(entry.content) ? withCrlf(entry.content) : await inMemoryIfSmall(entry.content);
  const sha256 = Buffer.isBuffer(content) ? hash("sha256", content, "buffer") : await digestOf(content);
  const analysis = await analyse(content);
  const size = Buffer.isBuffer(content) ? content.length : content.size;
  const sentAt = analysis.summary.sent?.time ?? receivedAt;
  const threadKeys = threadKeysOf(analysis.summary, sentAt);
  return {
    content,
    size,
    sha256,
    analysis,
    threadKeys,
    derived: derive(analysis, receivedAt),
    flags,
    keywords,
    receivedAt,
    sentAt,
    rider: entry.rider,
  };
}

async function digestOf(content: Content): Promise<Buffer> {
  const digest = createHash("sha256");
  for await (const piece of content.read()) digest.update(piece);
  return digest.digest();
}

async function inMemoryIfSmall(content: Content): Promise<Buffer | Content> {
  if (content.size > CHUNK_SIZE) return content;
  const held = content.peek?.();
  if (held) return held;
  for await (const whole of chunksOf(content)) return whole;
  return content;
}
