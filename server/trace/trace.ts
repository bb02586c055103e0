import { type Queryable, statement } from "../../db/statement.ts";
import { PeriodicTasks } from "../async/repeat.ts";
import { HOUR } from "../async/time.ts";
import { PosternError } from "../base/errors.ts";
import type { Settings } from "../settings/settings.ts";
import type { Store } from "../store/api.ts";
import type { AccountId, MailboxId } from "../store/types.ts";
import type { Trace, TraceQuery, TraceResult } from "./api.ts";
import { explainNothing } from "./explain.ts";
import { findStories, readEvents, type StoredEvent } from "./find.ts";
import { type RecorderOptions, TraceRecorder } from "./recorder.ts";
import { type MailboxNames, storyOf } from "./story.ts";

const DEFAULT_STORIES = 20;
const MAX_STORIES = 1000;
const MAX_TEXT = 2000;
const PRUNE_BATCH = 2000;

/** SKIP LOCKED lets nodes that prune at the same time take different rows. */
const PRUNE = statement(`
  DELETE FROM trace_events WHERE (account_id, id) IN (
    SELECT account_id, id FROM trace_events WHERE at < now() - $1 * interval '1 day'
    ORDER BY at LIMIT ${PRUNE_BATCH} FOR UPDATE SKIP LOCKED)
  RETURNING 1`);

export interface TraceOptions extends RecorderOptions {
  store: Pick<Store, "account">;
  settings: Pick<Settings, "traceDays" | "domain">;
}

/** The message trace: what happened to each message, without its subject or body. */
export class TraceService implements Trace {
  readonly recorder: TraceRecorder;
  readonly #options: TraceOptions;
  readonly #database: Queryable;
  readonly #tasks = new PeriodicTasks();

  constructor(options: TraceOptions) {
    this.recorder = new TraceRecorder(options);
    this.#options = options;
    this.#database = options.database;
  }

  async search(query: TraceQuery): Promise<TraceResult> {
    const { text = "", since, until, limit = DEFAULT_STORIES } = query;
    if (text.length > MAX_TEXT) throw new PosternError("invalid", "That is too long for an address or a Message-ID.");
    if (!Number.isInteger(limit) || limit < 1 || limit > MAX_STORIES) {
      throw new PosternError("invalid", `The limit is a number from 1 to ${MAX_STORIES}.`);
    }
    if (since && until && since >= until) throw new PosternError("invalid", "The start must come before the end.");

    await this.recorder.flush();
    const { domain, traceDays } = this.#options.settings;
    const found = await findStories(this.#database, { ...query, limit }, domain);
    const events = await readEvents(this.#database, found.stories);
    const names = await this.#mailboxNames(events);
    const stories = found.stories.flatMap((id) => {
      const [first, ...later] = events.filter(({ story }) => story === id);
      return first ? [storyOf([first, ...later], names)] : [];
    });
    const explanation = stories.length > 0 ? [] : await explainNothing(this.#database, query, traceDays);
    return { stories, next: found.next, explanation };
  }

  /** Deletes what is older than the setting allows, which is everything while the trace is switched off. */
  async prune(): Promise<void> {
    const days = [this.#options.settings.traceDays];
    while (!this.#tasks.signal.aborted && (await this.#database.query(PRUNE, days)).length === PRUNE_BATCH);
  }

  /** Starts pruning in the background. */
  start(): void {
    this.#tasks.repeat({
      interval: HOUR,
      run: () => this.prune(),
      onError: (err) => this.#options.log.warn({ err }, "Could not prune the message trace"),
    });
  }

  async close(): Promise<void> {
    await Promise.all([this.#tasks.stop(), this.recorder.close()]);
  }

  async #mailboxNames(events: readonly StoredEvent[]): Promise<MailboxNames> {
    const names = new Map<AccountId, Map<MailboxId, string>>();
    for (const { accountId, details } of events) {
      if (names.has(accountId) || !details.mailboxes?.some((id) => id !== "inbox")) continue;
      const mailboxes = await this.#options.store.account(accountId).mailboxes();
      names.set(accountId, new Map(mailboxes.map(({ id, name }) => [id, name])));
    }
    return names;
  }
}
