import { textArray } from "../../../db/driver/arrays.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { IS_SENT_BY_ACCOUNT } from "../../accounts/queued-mail.ts";
import { asciiDomain, oneLineExcerpt, remoteAddress } from "../../address/remote.ts";
import { PosternError } from "../../base/errors.ts";
import type { QueueId } from "../../delivery/api.ts";
import type { AccountId } from "../../store/types.ts";
import type { OutboundContext } from "../context.ts";

/** An administrator's filter on the queue. A delivery must match every field that is given. */
export interface QueueSelection {
  ids?: readonly QueueId[];
  /** The address of the account that caused the mail, whatever its sender. */
  account?: string;
  /** An envelope sender, a domain of senders, or `<>` for the null sender. */
  sender?: string;
  /** The domain of recipients on another server. A message's other recipients are left alone. */
  domain?: string;
  /** Only what is on hold. */
  onHold?: boolean;
}

/**
 * SQL that tests rows named `delivery` and `message` against the parameters $1 to $6. Incoming copies that wait for
 * room in an account are not selected by account, so dropping the account's spam never drops them.
 */
export const IS_SELECTED = `
  ($1::text[] IS NULL OR delivery.id = ANY($1::text[]::bigint[]))
  AND ($2::int IS NULL OR delivery.account_id = $2 AND ${IS_SENT_BY_ACCOUNT})
  AND ($3::text[] IS NULL OR lower(message.sender) = ANY($3) OR substring(lower(message.sender) FROM '@[^@]*$') = ANY($3))
  AND ($4::text IS NULL OR delivery.destination = $4)
  AND (NOT $5::boolean OR delivery.hold IS NOT NULL)
  AND ($6::boolean OR ${IS_SENT_BY_ACCOUNT})`;

const FIRST_MISSING = statement<{ id: QueueId }>(`
  SELECT unnest($1::text[]::bigint[]) AS id EXCEPT SELECT id FROM outbound_deliveries ORDER BY id LIMIT 1`);

export function isEverything({ onHold, ...parts }: QueueSelection): boolean {
  return !onHold && Object.values(parts).every((part) => part === undefined);
}

/**
 * Whether a selection names just an account. Holding or releasing it also sets or lifts the hold on the account itself.
 */
export function isWholeAccount({ ids, account, sender, domain }: QueueSelection): boolean {
  return account !== undefined && isEverything({ ids, sender, domain });
}

export interface ResolvedSelection {
  /** The parameters of `IS_SELECTED`. */
  values: unknown[];
  /** Set if the selection is one account and nothing narrower. */
  wholeAccount: AccountId | null;
}

/**
 * Turns a selection into SQL parameters. Throws `not-found` for an unknown account, and `invalid` for a bad sender or
 * domain. For a `change`, every id must be in the queue, and waiting incoming copies are selected only by id.
 */
export async function resolveSelection(
  { accounts, database }: OutboundContext,
  selection: QueueSelection,
  purpose: "read" | "change",
): Promise<ResolvedSelection> {
  const { ids, account: address, sender, domain, onHold = false } = selection;
  const account = address === undefined ? null : await accounts.find(address.trim());
  if (address !== undefined && !account) {
    throw new PosternError("not-found", `There is no account ${oneLineExcerpt(address, 100)}.`);
  }
  if (ids && purpose === "change") await checkQueued(database, ids);
  const values = [
    ids ? textArray(ids.map(String)) : null,
    account?.id ?? null,
    sender === undefined ? null : textArray(spellingsOf(sender.trim().toLowerCase())),
    domain === undefined ? null : validDomain(domain),
    onHold,
    purpose === "read" || ids !== undefined,
  ];
  return { values, wholeAccount: account && isWholeAccount(selection) ? account.id : null };
}

async function checkQueued(database: Queryable, ids: readonly QueueId[]): Promise<void> {
  const [missing] = await database.query(FIRST_MISSING, [textArray(ids.map(String))]);
  if (missing) throw notQueued(missing.id);
}

export function notQueued(id: QueueId): PosternError {
  return new PosternError("not-found", `There is no message ${id} in the queue.`);
}

/**
 * Returns the spellings to match, since a sender is stored as the client wrote it, with its domain in Unicode or ASCII.
 */
function spellingsOf(sender: string): string[] {
  const bare = sender.replace(/^<(.*)>$/, "$1");
  if (bare === "") return [""];
  if (bare.lastIndexOf("@") <= 0) return [`@${bare.replace(/^@/, "")}`, `@${validDomain(bare)}`];
  const path = /\p{Cc}/u.test(bare) ? undefined : remoteAddress(bare)?.path;
  if (path === undefined)
    throw new PosternError("invalid", `"${oneLineExcerpt(sender, 100)}" is not an email address.`);
  return [bare, path];
}

function validDomain(text: string): string {
  const domain = asciiDomain(text.trim().replace(/^@/, ""));
  if (domain === null) throw new PosternError("invalid", `"${oneLineExcerpt(text, 100)}" is not a domain.`);
  return domain;
}
