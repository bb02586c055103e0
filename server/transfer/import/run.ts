import { SECOND } from "../../async/time.ts";
import { YieldBudget } from "../../async/yield-budget.ts";
import { isPosternError, PosternError } from "../../base/errors.ts";
import type { AccountStore, Store } from "../../store/api.ts";
import type { MailDatabase } from "../../store/mail-database.ts";
import type { Mailbox } from "../../store/types.ts";
import type { ImportReport, Problem, Progress } from "../api.ts";
import { ImportBody } from "./body.ts";
import { fileBatch, type PendingMessage } from "./filing.ts";
import type { FoundMessage, ImportSource, SourceItem } from "./found.ts";
import { MailboxResolver } from "./mailboxes.ts";
import { pruneMarks, recall } from "./marks.ts";
import { dropCounts, endRecord, HEARTBEAT, type ImportKey, NO_PROGRESS, saveProgress, ZERO_COUNTS } from "./records.ts";

export interface ImportOptions {
  /** A mailbox to put everything under. */
  into?: string;
  maxMessageSize?: number;
  signal?: AbortSignal;
  /** Is called after each commit. */
  onProgress?: (progress: Progress) => void;
  onProblem?: (problem: Problem) => void;
}

/** A batch holds the account's lock, so it must be short enough for a delivery to wait for. */
const BATCH = { messages: 500, octets: 4 * 1024 * 1024, milliseconds: 2 * SECOND };
const MAX_PROBLEMS = 100;

/** One import. It reads the next batch while Postgres stores the last, and holds no more than those two. */
export class ImportRun {
  readonly #account: AccountStore;
  readonly #database: MailDatabase;
  readonly #key: ImportKey;
  readonly #options: ImportOptions;
  readonly #mailboxes: MailboxResolver;
  readonly #cancel = new AbortController();
  readonly #forecast = new Forecast(performance.now());
  readonly #problems: Problem[] = [];
  readonly #tally = { ...ZERO_COUNTS };
  #batch: PendingMessage[] = [];
  #octets = 0;
  #flushedAt = performance.now();
  #storing: Promise<void> = Promise.resolve();
  #read = 0;

  constructor(store: Store, database: MailDatabase, key: ImportKey, options: ImportOptions) {
    this.#account = store.account(key.account);
    this.#database = database;
    this.#key = key;
    this.#options = options;
    this.#mailboxes = new MailboxResolver(this.#account, database, options.into);
  }

  async run(source: ImportSource): Promise<ImportReport> {
    const [database, key] = [this.#database, this.#key];
    const beat = async (): Promise<void> => {
      // A failed heartbeat is ignored. If the database is down, the next batch fails and reports it.
      if (!(await saveProgress(database, key).catch(() => true))) this.#cancel.abort(cancelled());
    };
    const heartbeat = setInterval(beat, HEARTBEAT);
    try {
      await pruneMarks(database, key.account);
      await this.#readAll(source);
      await endRecord(database, key, "done");
      return { ...this.#tally, problems: this.#problems };
    } catch (error) {
      const reason = isPosternError(error) ? error.message : "Something went wrong on the server.";
      // If this fails too, the record's heartbeat stops and it is shown as interrupted.
      await endRecord(database, key, this.#options.signal?.aborted ? "interrupted" : "failed", reason).catch(() => {});
      throw error;
    } finally {
      clearInterval(heartbeat);
      await dropCounts(database, key.account).catch(() => {});
    }
  }

  async #readAll(source: ImportSource): Promise<void> {
    const { maxMessageSize = 100 * 1024 * 1024, signal: outer } = this.#options;
    const signal = outer ? AbortSignal.any([outer, this.#cancel.signal]) : this.#cancel.signal;
    const found = source({
      maxMessageSize,
      signal,
      advance: (share) => {
        this.#read = Math.min(1, this.#read + share);
      },
      recall: (origins) => recall(this.#database, this.#key.account, origins),
    });
    const budget = new YieldBudget();
    try {
      for await (const item of found) {
        await this.#take(item);
        if (budget.due) await budget.turn();
        signal.throwIfAborted();
        const isDue = performance.now() - this.#flushedAt > BATCH.milliseconds;
        if (isDue || this.#batch.length >= BATCH.messages || this.#octets >= BATCH.octets) await this.#flush();
      }
      this.#read = 1;
    } finally {
      // What was read before a source broke off is still stored.
      await this.#flush()
        .then(() => this.#storing)
        .finally(() => dispose(this.#batch));
    }
  }

  async #take(found: SourceItem): Promise<void> {
    if (found.kind === "message") await this.#add(found);
    else if (found.kind === "mailbox") await this.#mailboxes.at(found.place);
    else if (found.kind === "deleted") this.#tally.deleted++;
    else if (found.kind === "not-mail") this.#tally.notMail += found.count;
    else this.#report(found);
  }

  async #add(message: FoundMessage): Promise<void> {
    const { body } = message;
    const mailboxes = new Set<Mailbox>();
    try {
      for (const place of message.places) mailboxes.add(await this.#mailboxes.at(place));
    } catch (error) {
      await dispose([{ message }]);
      throw error;
    }
    const sha256 = body instanceof ImportBody ? await body.digest() : body.sha256;
    this.#batch.push({ message, sha256, mailboxes: [...mailboxes] });
    this.#octets += body instanceof ImportBody ? body.size : 0;
    if (message.damage) this.#report({ where: message.where, reason: message.damage, lost: true, partly: true });
  }

  async #flush(): Promise<void> {
    await this.#storing;
    const batch = this.#batch;
    [this.#batch, this.#octets, this.#flushedAt] = [[], 0, performance.now()];
    this.#storing = this.#store(batch, this.#read).finally(() => dispose(batch));
    // The next flush awaits this promise and throws its error. Until then it must not count as unhandled.
    this.#storing.catch(() => {});
  }

  /** Stores a batch. If the store refuses it, splits it in halves until the message at fault is isolated. */
  async #store(batch: readonly PendingMessage[], fraction: number): Promise<void> {
    try {
      await this.#commit(batch, fraction);
    } catch (error) {
      const [first] = batch;
      if (!first || !isPosternError(error) || !["invalid", "limit", "too-big", "over-quota"].includes(error.code))
        throw error;
      if (batch.length > 1) {
        await this.#store(batch.slice(0, batch.length >> 1), fraction);
        await this.#store(batch.slice(batch.length >> 1), fraction);
      } else if (error.code === "over-quota") {
        const advice = "Make room or raise its quota, then import again: it goes on from there.";
        throw new PosternError(
          "over-quota",
          `The account is full, so the import stopped at ${printable(first.message.where)}. ${advice}`,
        );
      } else {
        this.#report({ where: first.message.where, reason: error.message, lost: true });
        await this.#commit([], fraction);
      }
    }
  }

  async #commit(batch: readonly PendingMessage[], fraction: number): Promise<void> {
    const tally = this.#tally;
    let progress = NO_PROGRESS;
    await this.#account.write(async (writer, transaction) => {
      const added = batch.length > 0 ? await fileBatch(writer, transaction, this.#key, batch) : 0;
      const secondsLeft = this.#forecast.secondsLeft(performance.now(), fraction);
      progress = {
        ...tally,
        added: tally.added + added,
        present: tally.present + batch.length - added,
        fraction,
        secondsLeft,
      };
      if (!(await saveProgress(transaction, this.#key, progress, this.#problems))) throw cancelled();
    });
    [tally.added, tally.present] = [progress.added, progress.present];
    this.#options.onProgress?.(progress);
  }

  #report({ where, reason, lost, partly }: Problem): void {
    const problem = { where: printable(where), reason: printable(reason), lost, ...(partly && { partly }) };
    if (lost) this.#tally[partly ? "incomplete" : "failed"]++;
    // Lost mail takes the place of a remark in a full list.
    const spare =
      lost && this.#problems.length === MAX_PROBLEMS ? this.#problems.findLastIndex((kept) => !kept.lost) : -1;
    if (spare !== -1) this.#problems.splice(spare, 1);
    if (this.#problems.length < MAX_PROBLEMS) this.#problems.push(problem);
    this.#options.onProblem?.(problem);
  }
}

/**
 * Shortens text and replaces its control characters. Names come from users' files, and go to a terminal and Postgres.
 */
export function printable(text: string): string {
  return (text.length > 400 ? `${text.slice(0, 200)}…${text.slice(-200)}` : text).replace(/[\p{Cc}\p{Cs}]/gu, "?");
}

function cancelled(): PosternError {
  return new PosternError("not-allowed", "The import was cancelled.");
}

async function dispose(batch: readonly Pick<PendingMessage, "message">[]): Promise<void> {
  for (const { message } of batch) if (message.body instanceof ImportBody) await message.body.dispose();
}

const FORECAST_WINDOW = 30 * SECOND;
const SAMPLE_EVERY = SECOND;

/** Estimates the time left from the last half minute, since a resumed import races through what it has done before. */
export class Forecast {
  readonly #samples: { at: number; fraction: number }[];

  constructor(now: number) {
    this.#samples = [{ at: now, fraction: 0 }];
  }

  secondsLeft(now: number, fraction: number): number | null {
    const samples = this.#samples;
    if (now - (samples.at(-1)?.at ?? 0) >= SAMPLE_EVERY) samples.push({ at: now, fraction });
    while (samples.length > 2 && now - (samples[1]?.at ?? now) > FORECAST_WINDOW) samples.shift();
    const [first] = samples;
    if (!first || now - first.at < SAMPLE_EVERY || fraction <= first.fraction) return null;
    return Math.ceil((((1 - fraction) / (fraction - first.fraction)) * (now - first.at)) / 1000);
  }
}
