import { statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import type { MessageKey, QueueId } from "../../delivery/api.ts";
import type { RecipientState } from "../api.ts";
import { announced, type OutboundContext } from "../context.ts";
import { RECIPIENT_STATES } from "../progress.ts";
import { eraseMessage, lockMessage } from "./claim.ts";
import { saveResults, stageReport } from "./record.ts";
import { verdict, type Waiting } from "./types.ts";

export interface QueuedMessage extends MessageKey {
  sender: string;
  size: number;
  sendAt: Date;
  recipients: RecipientState[];
}

export type QueueDepth = Record<"held" | "queued" | "deferred", number>;

const LIST = statement<QueuedMessage>(`
  SELECT account_id AS account, id, sender, size, send_at AS "sendAt", ${RECIPIENT_STATES} AS recipients
  FROM outbound_messages AS message
  WHERE (account_id, id) IN (SELECT account_id, id FROM outbound_deliveries WHERE id BETWEEN $1 AND $2::bigint)
  ORDER BY id LIMIT 500`);

const DEPTH = statement<QueueDepth>(`
  SELECT count(*) FILTER (WHERE held) AS held, count(*) FILTER (WHERE NOT held AND attempts = 0) AS queued,
    count(*) FILTER (WHERE attempts > 0) AS deferred
  FROM outbound_deliveries JOIN outbound_messages USING (account_id, id)`);

const RETRY = statement<{ id: QueueId }>(`
  UPDATE outbound_deliveries SET due_at = now()
  WHERE ($1::bigint IS NULL OR id = $1) AND attempts > 0 AND claim IS NULL RETURNING id`);

const WAITING = statement<Waiting>(`
  SELECT position, address, host_errors AS "hostErrors" FROM outbound_recipients
  WHERE (account_id, id) = ($1, $2) AND state IN ('queued', 'deferred') ORDER BY position`);

const REMOVE = statement("DELETE FROM outbound_deliveries WHERE (account_id, id) = ($1, $2) RETURNING id");

/** What an operator can do to the queue. */
export class QueueAdmin {
  readonly #context: OutboundContext;

  constructor(context: OutboundContext) {
    this.#context = context;
  }

  /** The messages that some recipient is waiting for, oldest first, from the id `first` on. */
  async *list(first = 0): AsyncIterable<QueuedMessage> {
    for (let from = first; ; ) {
      const page = await this.#context.connection.query(LIST, [from, Number.MAX_SAFE_INTEGER]);
      const last = page.at(-1);
      if (!last) return;
      yield* page;
      from = last.id + 1;
    }
  }

  /** Counts a message once for each destination. */
  async depth(): Promise<QueueDepth> {
    return (await this.#context.connection.query(DEPTH))[0] ?? { held: 0, queued: 0, deferred: 0 };
  }

  /** Makes what is deferred due now, and returns how many messages that was. Held messages keep their time. */
  async retry(id: QueueId | "all"): Promise<number> {
    if (id !== "all") await this.#find(id);
    const rows = await this.#context.connection.query(RETRY, [id === "all" ? null : id]);
    this.#context.wake();
    return new Set(rows.map((row) => row.id)).size;
  }

  /** Fails every recipient that is waiting. An attempt that is under way may still succeed. */
  async drop(id: QueueId, { bounce }: { bounce: boolean }): Promise<void> {
    const context = this.#context;
    const message = await this.#find(id);
    const isOrphan = await context.connection.transaction(async (transaction) => {
      const orphaned = (await lockMessage(transaction, message))?.orphaned;
      if (orphaned) eraseMessage(transaction, message);
      return orphaned;
    });
    if (isOrphan) return;
    const dropped = verdict("5.0.0", "An administrator removed the message from the queue.");
    const waiting = await context.connection.query(WAITING, [message.account, id]);
    const results = waiting.map((recipient) => ({ ...recipient, ...dropped }));
    const report = await stageReport(context, message, bounce ? results : []);
    await announced(context, message.account, async (transaction) => {
      await lockMessage(transaction, message);
      if ((await transaction.query(REMOVE, [message.account, id])).length === 0) throw notQueued(id);
      await report(transaction);
      saveResults(transaction, message, results);
    });
  }

  async #find(id: QueueId): Promise<QueuedMessage> {
    const [message] = await this.#context.connection.query(LIST, [id, id]);
    if (!message) throw notQueued(id);
    return message;
  }
}

function notQueued(id: QueueId): PosternError {
  return new PosternError("not-found", `There is no message ${id} in the queue.`);
}
