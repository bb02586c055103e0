import { integerArray } from "../../../db/driver/arrays.ts";
import { statement } from "../../../db/statement.ts";
import { slices, sorted } from "../../async/slices.ts";
import { isPosternError, PosternError } from "../../base/errors.ts";
import { formatSize } from "../../format/sizes.ts";
import type { StoreServices } from "../account.ts";
import { transfer } from "../entries/copy-move.ts";
import { atRowAddresses, UIDS_AND_COUNTERS } from "../entries/selection.ts";
import { splitKeywords } from "../flags/keywords.ts";
import { createMailbox } from "../mailboxes/edit.ts";
import { lookUpMailbox, type MailboxRecord, mailboxNamed } from "../mailboxes/record.ts";
import { withDelegates } from "../sharing/delegates.ts";
import { type Grants, rightsWhere } from "../sharing/rights.ts";
import { type AccountId, Flag, type MailboxId, type Quota, type Uid } from "../types.ts";
import type { AccountTransaction, CounterChange } from "../write/account-transaction.ts";
import { checkQuota, readQuota } from "../write/quota.ts";
import type { MailboxCount, Recovered } from "./api.ts";
import type { Destination } from "./destinations.ts";
import { KEPT_BY_KEYS, type KeptEntry, keyArrays } from "./kept-entries.ts";
import { byDestination, missingMailboxes, type RecoverySelection, sizeOf } from "./select.ts";

/**
 * The entries were chosen without the lock. So this skips those that another recovery has taken since, and those whose
 * bytes have arrived again in an email after $9. It takes the thread from the email, where merges have updated it.
 */
const PUT_BACK = statement<CounterChange & { keywords: string[] }>(`
  WITH picked AS (
    SELECT place, email_id, thread_id, received_at, sent_at, size, keywords, flags & ~${Flag.deleted} AS flags,
      $6::int - 1 + row_number() OVER (ORDER BY position) AS uid
    FROM ${KEPT_BY_KEYS},
    LATERAL (SELECT thread_id, sent_at, sha256 FROM emails WHERE account_id = $1 AND id = email_id OFFSET 0) AS found
    WHERE (sha256 IN (SELECT sha256 FROM emails WHERE account_id = $1 AND id > $9)) IS NOT TRUE),
  taken AS (DELETE FROM expunged_entries WHERE ${atRowAddresses("SELECT place FROM picked")}),
  placed AS (
    INSERT INTO entries
      (account_id, mailbox_id, uid, modseq, email_id, thread_id, received_at, sent_at, saved_at, size, flags, keywords)
    SELECT $1, $5, uid, $7, email_id, thread_id, received_at, sent_at, $8, size, flags, keywords FROM picked)
  SELECT ${UIDS_AND_COUNTERS}, ARRAY(SELECT DISTINCT keywords FROM picked WHERE keywords <> '') AS keywords FROM picked`);

const MARK_RECOVERED = statement(
  "UPDATE deleted_mailboxes SET recovered_as = $3 WHERE account_id = $1 AND id = ANY($2::int[])",
);

/** See `Recovery.recover`. */
export async function recover(
  { database, committer }: StoreServices,
  account: AccountId,
  selection: RecoverySelection,
  into: string | undefined,
): Promise<Recovered> {
  const { entries, destinations, lastEmail } = selection;
  if (entries.length > 0) requireRoom(await readQuota(database, account), entries);
  const groups: [Destination, KeptEntry[]][] = into === undefined ? byDestination(selection) : [];
  if (into !== undefined && entries.length > 0) groups.push([{ ...destinations.named(into), replaces: [] }, entries]);
  const wanted = missingMailboxes(selection);

  const mailboxes: MailboxCount[] = [];
  let stoppedBy: string | null = null;
  try {
    for (const [destination, group] of groups) {
      const { id, ...count } = await committer.run(account, (accountTransaction) =>
        prepareMailbox(accountTransaction, destination, wanted.has(destination)),
      );
      mailboxes.push(count);
      // Keep the old UID order, so that mail apps that sort by UID show the mailbox as it was.
      for await (const slice of slices(await sorted(group, (a, b) => a.mailboxId - b.mailboxId || a.uid - b.uid))) {
        count.messages += await committer.run(account, (accountTransaction) =>
          putBack(accountTransaction, id, slice, lastEmail),
        );
      }
    }
  } catch (error) {
    if (!isPosternError(error) || !mailboxes.some(hasChanged)) throw error;
    stoppedBy = error.message;
  }
  const total = mailboxes.reduce((sum, { messages }) => sum + messages, 0);
  return { total, mailboxes: mailboxes.filter(hasChanged), stoppedBy };
}

function hasChanged({ messages, wasDeleted }: MailboxCount): boolean {
  return messages > 0 || wasDeleted;
}

/**
 * Throws `over-quota` unless all the entries fit. Recovering only what fits would leave the account so full that it
 * refused new mail.
 */
function requireRoom({ limits, used }: Quota, entries: readonly KeptEntry[]): void {
  const refuse = (needed: string, free: string): never => {
    const advice = "Nothing was brought back. Choose less mail, make room, or have the quota raised.";
    throw new PosternError("over-quota", `That is ${needed}, and the account has room for ${free}. ${advice}`);
  };
  const [size, count] = [sizeOf(entries), entries.length];
  const freeSize = Math.max(0, (limits.storage ?? Number.POSITIVE_INFINITY) - used.storage);
  const freeCount = Math.max(0, (limits.messages ?? Number.POSITIVE_INFINITY) - used.messages);
  if (size > freeSize) refuse(`${formatSize(size)} of mail`, formatSize(freeSize));
  if (count > freeCount) refuse(count === 1 ? "1 message" : `${count} messages`, String(freeCount));
}

/**
 * Finds or creates the mailbox that mail is recovered into. `isWanted` means that the deleted mailbox itself was
 * selected, and not just messages from it. In that case, the mail that the webmail moved to Trash when it deleted the
 * mailbox is moved back too.
 */
async function prepareMailbox(
  accountTransaction: AccountTransaction,
  destination: Destination,
  isWanted: boolean,
): Promise<MailboxCount & { id: MailboxId }> {
  const { transaction, account } = accountTransaction;
  const { id, name, replaces } = destination;
  const [, existing] = await Promise.all([
    accountTransaction.nextModSeq(),
    id === null ? mailboxNamed(transaction, account, name) : accountTransaction.mailbox(id),
  ]);
  const made = existing ?? (await remake(accountTransaction, destination));
  // Mail that came back to Snoozed would have no time to wake, and would stay out of sight.
  const mailbox = made.role === "snoozed" ? await accountTransaction.mailbox("inbox") : made;
  transaction.send(MARK_RECOVERED, [account, integerArray(replaces.map((deleted) => deleted.id)), made.id]);

  let messages = 0;
  for (const { trashed, isExpired } of isWanted ? replaces : []) {
    if (!trashed || isExpired || !(await lookUpMailbox(transaction, account, trashed.mailboxId))) continue;
    const { mailboxId: source, first, last } = trashed;
    messages += (
      await transfer(accountTransaction, { mode: "move", source, target: mailbox.id, ranges: [[first, last]] })
    ).to.length;
  }
  return {
    id: mailbox.id,
    name: mailbox.name,
    wasDeleted: !existing && mailbox === made && replaces.length > 0,
    messages,
  };
}

async function remake(accountTransaction: AccountTransaction, { name, replaces }: Destination): Promise<MailboxRecord> {
  const formerRole = replaces[0]?.role;
  const isFree =
    formerRole && !(await lookUpMailbox(accountTransaction.transaction, accountTransaction.account, formerRole));
  const mailbox = await createMailbox(accountTransaction, name, {
    role: isFree ? formerRole : undefined,
    subscribe: true,
  });
  if (!mailbox.isShared) return mailbox;
  const common = replaces.reduce((left, deleted) => commonGrants(left, deleted.grants), mailbox.grants);
  const grants = await withDelegates(accountTransaction, common, mailbox.role);
  return accountTransaction.record({ ...mailbox, grants }, await accountTransaction.nextModSeq(), { kind: "mailbox" });
}

/**
 * Returns the rights that a recreated mailbox both inherits now and had before. So a private mailbox does not become
 * shared, and a withdrawn right does not return.
 */
function commonGrants(inherited: Grants, former: Grants): Grants {
  const common = Object.entries(inherited).map(([grantee, rights]) => [
    grantee,
    rightsWhere((right) => rights.includes(right) && Boolean(former[grantee]?.includes(right))),
  ]);
  return Object.fromEntries(common.filter(([, rights]) => rights !== ""));
}

/**
 * Puts kept entries into the mailbox, and returns how many. They are saved with the current time, so that an old
 * message is not at once emptied from Trash again.
 */
async function putBack(
  accountTransaction: AccountTransaction,
  target: MailboxId,
  entries: readonly KeptEntry[],
  lastEmail: number,
): Promise<number> {
  const [modSeq, mailbox] = await Promise.all([accountTransaction.nextModSeq(), accountTransaction.mailbox(target)]);
  const placement = [mailbox.id, mailbox.uidNext, modSeq, Date.now(), lastEmail];
  const [tally] = await accountTransaction.transaction.query(PUT_BACK, [
    accountTransaction.account,
    ...keyArrays(entries),
    ...placement,
  ]);
  if (!tally?.total) return 0;
  await checkQuota(accountTransaction, { storage: tally.size, messages: tally.total });
  await accountTransaction.recordEntries(mailbox, modSeq, {
    kind: "added",
    uids: [[mailbox.uidNext, (mailbox.uidNext + tally.total - 1) as Uid]],
    tally,
    keywords: tally.keywords.flatMap(splitKeywords),
  });
  return tally.total;
}
