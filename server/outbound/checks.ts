import { type Queryable, statement } from "../../db/statement.ts";
import type { Account, Login } from "../accounts/api.ts";
import type { Poster } from "../accounts/routing/api.ts";
import { checkPath, notAnAddress, oneLineExcerpt, remoteAddress } from "../address/remote.ts";
import { isPosternError, PosternError } from "../base/errors.ts";
import { writtenDomains } from "../mime/addresses/written-domains.ts";
import { MAX_AUTHORS_BYTES } from "../mime/limits.ts";
import type { AccountId } from "../store/types.ts";
import type { OutboundContext } from "./context.ts";
import type { OutgoingMessage } from "./message.ts";

/**
 * The queue destination of all local recipients. They share one, so that an account named in two domains gets one copy.
 */
export const LOCAL = "";
/** RFC 5321 §6.3 asks for at least 100. */
const MAX_HOPS = 100;
const MAX_RECIPIENTS = 1000;

/** Counts recipients in the hour before and after the send time, so that scheduling cannot get round the limit. */
const COUNTED = statement<{ used: number }>(`
  SELECT coalesce(sum(counted), 0) AS used FROM outbound_messages
  WHERE account_id = $1 AND send_at > $2::timestamptz - interval '1 hour' AND send_at < $2::timestamptz + interval '1 hour'`);

const STATUS = statement<{ disabled: boolean; epoch: number }>(
  "SELECT disabled, epoch FROM accounts WHERE id = $1 FOR SHARE",
);

export interface Routed {
  address: string;
  destination: string;
}

/**
 * Throws if the account is disabled or its login has been revoked. A connection on another node learns of that only
 * seconds later, and must send nothing meanwhile. In a transaction, the row lock makes a concurrent disabling wait for
 * the commit, so that it then finds the message and puts it on hold.
 */
export async function checkEnabled(database: Queryable, account: Account | Login): Promise<void> {
  const [status] = await database.query(STATUS, [account.id]);
  if (status?.disabled) throw new PosternError("not-allowed", "This account is disabled.");
  if (!status || ("epoch" in account && account.epoch !== status.epoch)) {
    throw new PosternError("limit", "This login has ended. Log in again.");
  }
}

/**
 * Throws unless the account may send as this address. Anybody may use the null sender, as read receipts do (RFC 8098
 * §3).
 */
export async function checkOwner(
  { accounts, settings }: OutboundContext,
  account: Account,
  address: string,
): Promise<void> {
  checkPath(address);
  if (settings.sandbox || address === "") return;
  if (
    remoteAddress(address) &&
    ((await accounts.maySendAs(account, address)) || (await accounts.teams.sendingAs(account, address)))
  )
    return;
  throw new PosternError("not-allowed", `This account may not send as ${oneLineExcerpt(address, 100)}.`);
}

export async function checkAuthors(
  context: OutboundContext,
  account: Account,
  message: OutgoingMessage,
): Promise<void> {
  if (context.settings.sandbox) return;
  const written = [...message.values("from"), ...message.values("sender")];
  if (written.join("").length > MAX_AUTHORS_BYTES) throw new PosternError("invalid", "From or Sender is too long.");
  const from = message.addresses("from");
  if (message.values("from").length !== 1 || from.length === 0 || from.includes("")) {
    throw new PosternError("invalid", "The message needs one From header with an address.");
  }
  const authors = [...from, ...message.addresses("sender")];
  if (written.flatMap(writtenDomains).length > authors.length) {
    throw new PosternError("invalid", "From or Sender is malformed, and could be read as another address.");
  }
  for (const author of new Set(authors)) await checkOwner(context, account, author);
}

export function checkHops(message: OutgoingMessage): void {
  if (message.values("received").length > MAX_HOPS) throw inALoop();
}

export function inALoop(): PosternError {
  return new PosternError("invalid", "The message is in a loop.");
}

/** Who is posting, for members-only lists. Mail with the null sender is automatic, and never counts as a member's. */
export function posterOf(account: AccountId, sender: string): Poster {
  return sender === "" ? { address: "" } : { account };
}

export async function destinationOf({ accounts }: OutboundContext, address: string, poster?: Poster): Promise<string> {
  checkPath(address);
  try {
    await accounts.resolve(address, poster);
    return LOCAL;
  } catch (error) {
    if (isPosternError(error, "not-found")) {
      throw new PosternError("not-found", `There is no user ${oneLineExcerpt(address, 100)} here.`);
    }
    if (isPosternError(error, "no-right")) {
      throw new PosternError("no-right", `Only members may write to the list ${oneLineExcerpt(address, 100)}.`);
    }
    if (!isPosternError(error, "not-allowed") && !isPosternError(error, "invalid")) throw error;
  }
  const remote = remoteAddress(address);
  if (!remote) throw notAnAddress(address);
  return remote.domain;
}

/**
 * Removes duplicate recipients and gives each its destination. If `bad` is "bounce", an invalid or unknown address is
 * kept, and fails at its first attempt.
 */
export async function route(
  context: OutboundContext,
  recipients: readonly string[],
  bad: "refuse" | "bounce",
  poster?: Poster,
): Promise<Routed[]> {
  const distinct = new Map(recipients.map((address) => [remoteAddress(address)?.path ?? address, address]));
  if (distinct.size === 0) throw new PosternError("invalid", "The message has no recipient.");
  if (distinct.size > MAX_RECIPIENTS) {
    throw new PosternError("invalid", `A message can have at most ${MAX_RECIPIENTS} recipients.`);
  }
  const routed: Routed[] = [];
  for (const address of distinct.values()) {
    checkPath(address);
    const destination = await destinationOf(context, address, poster).catch((error: unknown) => {
      if (bad === "bounce" && (isPosternError(error, "not-found") || isPosternError(error, "invalid"))) return LOCAL;
      throw error;
    });
    routed.push({ address, destination });
  }
  return routed;
}

/**
 * Throws if the hourly sending limit would be exceeded. It is exact across nodes if `database` holds the account's
 * lock.
 */
export async function checkLimit(
  { settings }: OutboundContext,
  database: Queryable,
  wanted: { account: AccountId; recipients: number; at: Date },
): Promise<void> {
  if (settings.sandbox) return;
  const [row] = await database.query(COUNTED, [wanted.account, wanted.at]);
  if ((row?.used ?? 0) + wanted.recipients <= settings.sendLimit) return;
  const advice = wanted.recipients > settings.sendLimit ? "Send to fewer at a time." : "Try again later.";
  throw new PosternError("limit", `This account may write to ${settings.sendLimit} recipients an hour. ${advice}`);
}
