import { textArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";
import { validName } from "./names.ts";
import { mailboxNamed } from "./record.ts";

/** Above the limit on mailboxes, because a subscription outlives its mailbox (RFC 3501 §6.3.6). */
const MAX_SUBSCRIPTIONS = 20_000;

const SUBSCRIBE = statement("INSERT INTO subscriptions (account_id, name) VALUES ($1, $2) ON CONFLICT DO NOTHING");
const UNSUBSCRIBE = statement("DELETE FROM subscriptions WHERE account_id = $1 AND name = $2");
const COUNT_OTHERS = statement<{ count: number }>(
  "SELECT count(*) FROM subscriptions WHERE account_id = $1 AND name <> $2",
);
const MOVE = statement(`
  WITH old AS (DELETE FROM subscriptions WHERE account_id = $1 AND name = ANY($2) RETURNING name)
  INSERT INTO subscriptions (account_id, name)
  SELECT $1, renamed FROM old JOIN unnest($2::text[], $3::text[]) AS pair (name, renamed) USING (name)
  ON CONFLICT DO NOTHING`);

export async function setSubscribed(
  accountTransaction: AccountTransaction,
  requested: string,
  subscribed: boolean,
): Promise<void> {
  const { transaction, account } = accountTransaction;
  accountTransaction.requireOwner();
  const name = validName(requested);
  const [modSeq, mailbox, [others]] = await Promise.all([
    accountTransaction.nextModSeq(),
    mailboxNamed(transaction, account, name),
    transaction.query(COUNT_OTHERS, [account, name]),
  ]);
  if (subscribed && others && others.count >= MAX_SUBSCRIPTIONS) {
    throw new PosternError("limit", `An account can have at most ${MAX_SUBSCRIPTIONS} subscriptions`);
  }
  transaction.send(subscribed ? SUBSCRIBE : UNSUBSCRIBE, [account, name]);
  if (mailbox) accountTransaction.record(mailbox, modSeq, { kind: "mailbox" });
}

export function subscribe(accountTransaction: AccountTransaction, name: string): void {
  accountTransaction.transaction.send(SUBSCRIBE, [accountTransaction.account, name]);
}

export function moveSubscriptions(
  accountTransaction: AccountTransaction,
  from: readonly string[],
  to: readonly string[],
): void {
  accountTransaction.transaction.send(MOVE, [accountTransaction.account, textArray(from), textArray(to)]);
}
