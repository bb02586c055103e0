import type { Transaction } from "../../db/driver/transaction.ts";
import { type Queryable, statement } from "../../db/statement.ts";
import type { Account, Accounts } from "../accounts/api.ts";
import type { AccountId } from "../store/types.ts";
import type { MessageKey, Stage, TransactionStep } from "./api.ts";
import type { ForwardHandling, ForwardTarget } from "./handling.ts";
import { queuedContent } from "./queued-content.ts";

/** How long a bounce can still find its forward. */
export const BOUNCE_DAYS = 21;
/** How long a forward's content is retained if nobody kept a copy. The next server may bounce it after five days. */
export const CONTENT_DAYS = 7;

/**
 * Ignores forwards whose sender is unchanged, as on a local forward. That sender may be another host's SRS address,
 * which does not identify a forward of ours.
 */
const BY_SENDER = statement<Forward>(`
  SELECT account_id AS account, id, size, handling FROM outbound_messages
  WHERE lower(sender) = lower($1) AND handling ->> 'kind' = 'forward' AND sender <> handling ->> 'sender'
    AND coalesce(finished_at, now()) > now() - interval '${BOUNCE_DAYS} days'
  LIMIT 1`);

const HAS_CONTENT = statement("SELECT FROM outbound_chunks WHERE (account_id, id, number) = ($1, $2, 0)");

const NOTE_FILED = statement(`
  UPDATE outbound_messages SET filed = filed || $3::int
  WHERE (account_id, id) = ($1, $2) AND $3 <> ALL(filed) RETURNING id`);

export interface Forward extends MessageKey {
  size: number;
  handling: ForwardHandling;
}

export interface ForwardParts {
  database: Queryable;
  accounts: Pick<Accounts, "owners">;
  stage: Stage;
}

/** Finds the forward that was sent with this rewritten sender. */
export async function findForward(database: Queryable, sender: string): Promise<Forward | undefined> {
  return (await database.query(BY_SENDER, [sender]))[0];
}

/**
 * Records, in the filing transaction, that an account has received a queued message. Returns false if it already had.
 */
export async function noteFiled(transaction: Transaction, message: MessageKey, account: AccountId): Promise<boolean> {
  return (await transaction.query(NOTE_FILED, [message.account, message.id, account])).length > 0;
}

/** Returns the accounts that are responsible for these targets, each with its own targets. */
export async function ownersOf(
  accounts: ForwardParts["accounts"],
  targets: readonly ForwardTarget[],
): Promise<{ owner: Account; targets: ForwardTarget[] }[]> {
  const owners = new Map<AccountId, { owner: Account; targets: ForwardTarget[] }>();
  for (const route of new Set(targets.map(routeOf))) {
    const alike = targets.filter((target) => routeOf(target) === route);
    for (const owner of await accounts.owners(route.split("\n"))) {
      owners.set(owner.id, { owner, targets: [...(owners.get(owner.id)?.targets ?? []), ...alike] });
    }
  }
  return [...owners.values()];
}

function routeOf({ via, recipient }: ForwardTarget): string {
  return `${via}\n${recipient}`;
}

/**
 * Prepares to give the owner the message of a failed forward, if no account here kept a copy. It is given only once.
 */
export async function stageRescue(
  { database, stage }: ForwardParts,
  forward: Forward,
  { owner, targets }: { owner: Account; targets: readonly ForwardTarget[] },
): Promise<TransactionStep[]> {
  const lost = targets.find(({ hasCopy }) => !hasCopy);
  if (!lost || (await database.query(HAS_CONTENT, [forward.account, forward.id])).length === 0) return [];
  const queue = await stage({
    kind: "copy",
    account: owner,
    sender: forward.handling.sender,
    recipients: [owner.address],
    content: queuedContent(database, forward, forward.size),
    handling: { kind: "copy", recipient: lost.recipient, checks: forward.handling.checks },
  });
  return [async (transaction) => (await noteFiled(transaction, forward, owner.id)) && queue(transaction)];
}
