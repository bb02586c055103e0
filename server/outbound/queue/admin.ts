import { statement } from "../../../db/statement.ts";
import { tracingDeliveries } from "../../../db/trace.ts";
import { recordAudit } from "../../accounts/audit/record.ts";
import { isPosternError, PosternError } from "../../base/errors.ts";
import type { MessageKey, QueueId } from "../../delivery/api.ts";
import type { AccountId } from "../../store/types.ts";
import type { HoldReason, RecipientState } from "../api.ts";
import { type OutboundContext, writeAndNotify } from "../context.ts";
import { type AccountOnHold, accountsOnHold, beginAccountHold, liftAccountHold } from "../holds/account-hold.ts";
import { RECIPIENT_STATES } from "../progress.ts";
import { type Aftermath, type Droppable, dropMessage, tellOfDropped } from "./drop.ts";
import {
  IS_SELECTED,
  isEverything,
  notQueued,
  type QueueSelection,
  type ResolvedSelection,
  resolveSelection,
} from "./selection.ts";

export interface QueuedMessage extends MessageKey {
  /** The account that caused it, or that an `incoming` message is for. Null for a bounce, a report or an alias's forward. */
  accountAddress: string | null;
  /** `automatic` is what a script or the server wrote, and `incoming` waits for room in an account here. */
  kind: "submitted" | "forward" | "automatic" | "incoming";
  sender: string;
  size: number;
  sendAt: Date;
  /** Why any of it is on hold. */
  hold: HoldReason | null;
  recipients: RecipientState[];
}

/** `held` is mail that is scheduled, or whose sending can still be undone. */
export type QueueDepth = Record<"held" | "queued" | "deferred" | "on-hold", number>;

const SELECTED = `outbound_deliveries AS delivery JOIN outbound_messages AS message USING (account_id, id) WHERE ${IS_SELECTED}`;

const LIST = statement<QueuedMessage>(`
  SELECT account_id AS account, message.id, address AS "accountAddress",
    CASE WHEN handling ->> 'kind' = 'copy' THEN 'incoming' WHEN handling ->> 'kind' = 'forward' THEN 'forward'
      WHEN counted > 0 THEN 'submitted' ELSE 'automatic' END AS kind,
    sender, size, send_at AS "sendAt", hold, ${RECIPIENT_STATES} AS recipients
  FROM (
    SELECT account_id, id, min(hold) AS hold FROM ${SELECTED} AND id >= $7::bigint
    GROUP BY account_id, id ORDER BY id LIMIT 100) AS page
  JOIN outbound_messages AS message USING (account_id, id) LEFT JOIN accounts ON accounts.id = account_id
  ORDER BY message.id`);

const COUNT = statement<{ count: number }>(`SELECT count(DISTINCT id)::int FROM ${SELECTED}`);

const DEPTH = statement<QueueDepth>(`
  SELECT count(*) FILTER (WHERE hold IS NULL AND held) AS held,
    count(*) FILTER (WHERE hold IS NULL AND NOT held AND attempts = 0) AS queued,
    count(*) FILTER (WHERE hold IS NULL AND attempts > 0) AS deferred, count(hold) AS "on-hold"
  FROM outbound_deliveries JOIN outbound_messages USING (account_id, id)`);

const ACCOUNTS = statement<{ account: AccountId }>(`SELECT DISTINCT account_id AS account FROM ${SELECTED}`);

const DROPPABLE = statement<Droppable>(`
  SELECT account_id AS account, id, array_agg(destination) AS destinations, sender, size, send_at AS "sendAt", handling,
    trace
  FROM ${SELECTED} AND id >= $7::bigint GROUP BY message.account_id, message.id, account_id, id ORDER BY id LIMIT 1000`);

/** Builds the UPDATE that applies `change` to the selected deliveries of the account $7. */
const changing = (change: string, condition: string): string => `
    UPDATE outbound_deliveries AS delivery SET ${change} FROM outbound_messages AS message
    WHERE delivery.account_id = $7 AND (message.account_id, message.id) = ($7, delivery.id)
      AND ${IS_SELECTED} AND ${condition}
    RETURNING delivery.*`;

const IS_DEFERRED = "attempts > 0 AND claim IS NULL";
const CHANGES = {
  retry: statement<{ id: QueueId }>(changing("due_at = now()", `${IS_DEFERRED} AND hold IS NULL`)),
  hold: statement<{ id: QueueId }>(
    tracingDeliveries("held", changing("hold = 'administrator', hold_changed_at = now()", "hold IS NULL")),
  ),
  release: statement<{ id: QueueId }>(
    tracingDeliveries(
      "released",
      changing(
        `hold = NULL, hold_changed_at = now(), due_at = CASE WHEN ${IS_DEFERRED} THEN now() ELSE due_at END`,
        "hold IS NOT NULL",
      ),
    ),
  ),
};

/** The administrator's operations on the queue. Most changes return the number of messages affected. */
export class QueueAdmin {
  readonly #context: OutboundContext;

  constructor(context: OutboundContext) {
    this.#context = context;
  }

  /** Lists the messages that still have waiting recipients, oldest first, starting at the id `first`. */
  async *list(selection: QueueSelection = {}, first = 0): AsyncIterable<QueuedMessage> {
    const { values } = await resolveSelection(this.#context, selection, "read");
    for (let from = first; ; ) {
      const page = await this.#context.database.query(LIST, [...values, from]);
      const last = page.at(-1);
      if (!last) return;
      yield* page;
      from = last.id + 1;
    }
  }

  async count(selection: QueueSelection): Promise<number> {
    const { values } = await resolveSelection(this.#context, selection, "read");
    return (await this.#context.database.query(COUNT, values))[0]?.count ?? 0;
  }

  /** Counts a message once for each destination. */
  async depth(): Promise<QueueDepth> {
    return (await this.#context.database.query(DEPTH))[0] ?? { held: 0, queued: 0, deferred: 0, "on-hold": 0 };
  }

  accountsOnHold(): Promise<AccountOnHold[]> {
    return accountsOnHold(this.#context.database);
  }

  /** Makes deferred deliveries due now. Scheduled mail keeps its time, and mail on hold stays on hold. */
  async retry(which: QueueId | "all" | QueueSelection): Promise<number> {
    const selection = which === "all" ? {} : typeof which === "number" ? { ids: [which] } : which;
    const { values } = await resolveSelection(this.#context, selection, selection.ids ? "change" : "read");
    return this.#audited("retry", selection, await this.#change("retry", values));
  }

  /**
   * Puts mail on hold. A running attempt stops before its next batch of recipients. Selecting a whole account also
   * holds its future mail.
   */
  async hold(selection: QueueSelection): Promise<number> {
    const { values, wholeAccount } = await resolveSelection(this.#context, selection, "change");
    const count = await this.#change("hold", values);
    if (wholeAccount !== null) {
      await writeAndNotify(this.#context, wholeAccount, (transaction) =>
        beginAccountHold(transaction, wholeAccount, "An administrator put it on hold."),
      );
    }
    return this.#audited("hold", selection, count);
  }

  /** Scheduled mail keeps its time, and the rest is due now. Releasing a whole account also lifts its own hold. */
  async release(selection: QueueSelection): Promise<number> {
    const { values, wholeAccount } = await resolveSelection(this.#context, selection, "change");
    const count = await this.#change("release", values, wholeAccount);
    return this.#audited("release", selection, count);
  }

  /** Fails all the waiting recipients of one message. */
  async drop(id: QueueId, { bounce }: { bounce: boolean }): Promise<void> {
    const selection = { ids: [id] };
    if ((await this.#drop(selection, bounce ? "bounce" : "discard")).size === 0) throw notQueued(id);
    await this.#audited("drop", selection, 1);
  }

  /**
   * Drops many messages without a bounce for each. With `tell`, each account gets one notice. The only copy of a
   * forwarded message goes to the forward's owner in any case.
   */
  async dropAll(selection: QueueSelection, { tell }: { tell: boolean }): Promise<number> {
    if (isEverything(selection)) {
      throw new PosternError("invalid", "Say which messages to drop.");
    }
    let total = 0;
    for (const [account, count] of await this.#drop(selection, "rescue")) {
      if (tell) await tellOfDropped(this.#context, account, count);
      total += count;
    }
    return this.#audited("drop", selection, total);
  }

  /** Returns how many messages of each account were dropped. */
  async #drop(selection: QueueSelection, aftermath: Aftermath): Promise<Map<AccountId, number>> {
    const { values } = await resolveSelection(this.#context, selection, "change");
    const counts = new Map<AccountId, number>();
    for (let from = 0; ; ) {
      const page = await this.#context.database.query(DROPPABLE, [...values, from]);
      if (page.length === 0) return counts;
      for (const message of page) {
        const isDropped = await dropMessage(this.#context, message, aftermath);
        if (isDropped) counts.set(message.account, (counts.get(message.account) ?? 0) + 1);
        from = message.id + 1;
      }
    }
  }

  /** Applies a change in one write per account, so that each account's watchers see the new state. */
  async #change(
    kind: keyof typeof CHANGES,
    values: ResolvedSelection["values"],
    lifted: AccountId | null = null,
  ): Promise<number> {
    const context = this.#context;
    const accounts = lifted === null ? await context.database.query(ACCOUNTS, values) : [{ account: lifted }];
    const ids = new Set<QueueId>();
    for (const { account } of accounts) {
      const changed = await writeAndNotify(context, account, async (transaction) => {
        if (account === lifted) await liftAccountHold(transaction, account);
        return transaction.query(CHANGES[kind], [...values, account]);
      }).catch(unlessAccountIsGone);
      for (const { id } of changed) ids.add(id);
    }
    context.wake();
    return ids.size;
  }

  async #audited(kind: keyof typeof CHANGES | "drop", selection: QueueSelection, messages: number): Promise<number> {
    const { account, ids, sender, domain } = selection;
    const target = account === undefined ? undefined : (await this.#context.accounts.find(account.trim()))?.address;
    const details = { messages, numbers: ids?.map(String), sender, domain };
    await recordAudit(this.#context.database, { action: `queue.${kind}`, target: target ?? "queue", details });
    return messages;
  }
}

/** Ignores a deleted account. Its remaining mail is discarded at the next attempt. */
function unlessAccountIsGone(error: unknown): never[] {
  if (isPosternError(error, "not-found")) return [];
  throw error;
}
