import { type Queryable, statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountId, Limits, Mailbox, Quota } from "../types.ts";
import type { AccountTransaction } from "./account-transaction.ts";

type Usage = Quota["used"];

const RESOURCES = ["storage", "messages"] as const;

type QuotaRow = Usage & { account: AccountId; storageLimit: number | null; messageLimit: number | null };

const SELECT_QUOTAS = `
  SELECT account_id AS account, storage_limit AS "storageLimit", message_limit AS "messageLimit", used.*
  FROM mail_accounts, LATERAL (
    SELECT coalesce(sum(size), 0)::bigint AS storage, coalesce(sum(total), 0) AS messages
    FROM mailboxes WHERE account_id = mail_accounts.account_id) AS used`;
const QUOTA = statement<QuotaRow>(`${SELECT_QUOTAS} WHERE account_id = $1`);
const QUOTAS = statement<QuotaRow>(`${SELECT_QUOTAS} WHERE storage_limit IS NOT NULL OR message_limit IS NOT NULL`);

const SET_LIMITS = statement("UPDATE mail_accounts SET storage_limit = $2, message_limit = $3 WHERE account_id = $1");

export async function readQuota(database: Queryable, account: AccountId): Promise<Quota> {
  const [row] = await database.query(QUOTA, [account]);
  if (!row) throw new PosternError("not-found", "No such account");
  return quotaOf(row);
}

export async function readQuotas(database: Queryable): Promise<Map<AccountId, Quota>> {
  return new Map((await database.query(QUOTAS)).map((row) => [row.account, quotaOf(row)]));
}

function quotaOf({ storageLimit, messageLimit, storage, messages }: QuotaRow): Quota {
  return { limits: { storage: storageLimit, messages: messageLimit }, used: { storage, messages } };
}

export async function setLimits(accountTransaction: AccountTransaction, { storage, messages }: Limits): Promise<void> {
  accountTransaction.requireOwner();
  if ([storage, messages].some((limit) => limit !== null && !(Number.isSafeInteger(limit) && limit >= 0))) {
    throw new PosternError("invalid", "A quota is a whole number, zero or more");
  }
  await accountTransaction.nextModSeq();
  accountTransaction.transaction.send(SET_LIMITS, [accountTransaction.account, storage, messages]);
}

/**
 * Throws `over-quota` if the added mail does not fit. Call it under the lock, before the entries are recorded. It runs
 * no query for an account without limits.
 */
export async function checkQuota(accountTransaction: AccountTransaction, added: Usage): Promise<void> {
  if (!isLimited(accountTransaction)) return;
  const { limits, used } = await readQuota(accountTransaction.transaction, accountTransaction.account);
  for (const resource of RESOURCES) {
    const limit = limits[resource];
    if (limit !== null && used[resource] + added[resource] > limit) {
      throw new PosternError("over-quota", "The account is full. Delete some mail and empty Trash to make room");
    }
  }
}

/**
 * Many clients delete by copying to Trash and then expunging, which a full account must still be able to do. So Trash
 * takes copies whatever the quota, until it holds twice the limit and more than all the rest.
 */
export async function checkCopyQuota(
  accountTransaction: AccountTransaction,
  target: Mailbox,
  added: Usage,
): Promise<void> {
  if (target.role === "trash" && isLimited(accountTransaction)) {
    const { limits, used } = await readQuota(accountTransaction.transaction, accountTransaction.account);
    const held = { storage: target.size, messages: target.total };
    const fits = (resource: keyof Usage): boolean =>
      held[resource] + added[resource] <= Math.max(2 * (limits[resource] ?? Infinity), used[resource] - held[resource]);
    if (RESOURCES.every(fits)) return;
  }
  await checkQuota(accountTransaction, added);
}

function isLimited({ limits }: AccountTransaction): boolean {
  return limits.storage !== null || limits.messages !== null;
}
