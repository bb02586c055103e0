import { type Queryable, statement } from "../../db/statement.ts";
import { tracingDeliveries } from "../../db/trace.ts";
import { PosternError } from "../base/errors.ts";
import type { MessageKey, QueueId } from "../delivery/api.ts";
import { queuedContent } from "../delivery/queued-content.ts";
import { prefixed, sliced } from "../mime/content.ts";
import { ENTRIES_WITH_ROLE } from "../store/sql-fragments.ts";
import { type AccountId, type EmailId, type Entry, Flag } from "../store/types.ts";
import type { Submission } from "./api.ts";
import { checkLimit } from "./checks.ts";
import { type OutboundContext, writeAndNotify } from "./context.ts";
import { byMailbox, MARKS, markShared } from "./marks.ts";
import { eraseMessage, lockMessage } from "./queue/claim.ts";

/** What is needed to turn the queued message back into a draft, even if the Sent copy is gone. */
export interface Undo {
  stampLength: number;
  /** The Bcc fields, in base64. */
  blindFields: string;
  /** The email that was answered or forwarded, if sending changed its flags. */
  original: Submission["original"];
  /** True for a scheduled message, and false for one that is only held briefly so that sending can be undone. */
  scheduled: boolean;
}

interface Held {
  size: number;
  copy: EmailId | null;
  /** The account that has the Sent copy: the sender, or the team that it was sent as. */
  holder: AccountId;
}

const HELD = statement<Held & { undo: Undo | null }>(`
  SELECT size, copy, undo, coalesce((SELECT t.account_id FROM teams t WHERE t.account_id = team_id), $1) AS holder
  FROM outbound_messages WHERE (account_id, id) = ($1, $2)`);

const HELD_AS_TEAM = statement<{ id: QueueId }>(
  "SELECT id FROM outbound_messages WHERE account_id = $1 AND team_id = $2 AND undo IS NOT NULL",
);

const TRACE_CANCELLING = statement(
  tracingDeliveries("cancelled", "SELECT * FROM outbound_deliveries WHERE (account_id, id) = ($1, $2)"),
);

const BRING_FORWARD = statement(`
  WITH message AS (
    UPDATE outbound_messages SET send_at = now(), held = false, undo = NULL WHERE (account_id, id) = ($1, $2))
  UPDATE outbound_deliveries SET due_at = now() WHERE (account_id, id) = ($1, $2)`);

const IS_WITHDRAWN = statement<object>(`
  SELECT FROM outbound_messages message
  WHERE (account_id, id) = ($1, $2) AND undo IS NOT NULL AND (
    team_id IS NOT NULL AND NOT EXISTS (SELECT FROM team_members t WHERE (t.account_id, t.team_id) = ($1, message.team_id))
    OR copy IS NOT NULL AND (undo ->> 'scheduled')::boolean AND NOT EXISTS (
      SELECT FROM ${ENTRIES_WITH_ROLE} e
      WHERE (e.account_id, e.email_id) = (coalesce(message.team_id, $1), message.copy) AND e.role IS DISTINCT FROM 'trash'
        AND e.flags & ${Flag.deleted} = 0))`);

/**
 * Cancels a scheduled message whose Sent copy has been deleted, in any client, and a team's message whose sender has
 * left the team. This is checked when the message is due, so undoing the deletion before then is enough to keep it.
 */
export async function cancelIfWithdrawn(context: OutboundContext, key: MessageKey): Promise<void> {
  if ((await context.database.query(IS_WITHDRAWN, [key.account, key.id])).length > 0) await cancel(context, key);
}

type CancelContext = Pick<OutboundContext, "database" | "store" | "log">;

/**
 * Cancels the held messages of a member who has left a team, so that its Sent mailbox does not show them as scheduled.
 */
export async function withdrawTeamMail(context: CancelContext, member: AccountId, team: AccountId): Promise<void> {
  for (const { id } of await context.database.query(HELD_AS_TEAM, [member, team])) {
    await cancel(context, { account: member, id }).catch((err: unknown) => {
      context.log.warn({ err, id }, "Could not withdraw a former member's message. It is withdrawn when it falls due.");
    });
  }
}

/** See `Outbound.cancel`. The message's lock settles a race with the first attempt. */
export async function cancel({ database, store, log }: CancelContext, key: MessageKey): Promise<Entry> {
  const { copy, undo, holder } = await stillHeld(database, key);
  const mail = store.account(holder);
  const copies = copy === null ? [] : await mail.emailEntries([copy]);
  const marked = undo.original ? await mail.emailEntries([undo.original.email]) : [];
  const withdrawn = await mail.write(async (writer, transaction) => {
    await lockMessage(transaction, key);
    const { size } = await stillHeld(transaction, key);
    const rest = sliced(queuedContent(transaction, key, size), undo.stampLength);
    const content = prefixed(Buffer.from(undo.blindFields, "base64"), rest);
    // Remove the Sent copy first, so that the draft fits in a full account.
    for (const [mailbox, uids] of byMailbox(copies)) await writer.expunge(mailbox, uids, { recoverable: false });
    const drafts = await writer.ensureMailbox("drafts");
    const [draft] = (await writer.append(drafts.id, [{ content, flags: Flag.draft | Flag.seen }])).entries;
    if (!draft) throw new Error("The draft was not appended");
    for (const [mailbox, uids] of byMailbox(marked)) {
      await writer.setFlags(mailbox, uids, { mode: "remove", ...(undo.original && MARKS[undo.original.mark]) });
    }
    transaction.send(TRACE_CANCELLING, [key.account, key.id]);
    eraseMessage(transaction, key);
    return draft;
  });
  const owner = undo.original?.owner ?? key.account;
  if (undo.original && owner !== holder) {
    await markShared(store.account(key.account), { ...undo.original, owner }, "remove", log);
  }
  return withdrawn;
}

export async function sendNow(context: OutboundContext, key: MessageKey): Promise<void> {
  await writeAndNotify(context, key.account, async (transaction) => {
    if (!(await lockMessage(transaction, key))?.held) return;
    await transaction.query(BRING_FORWARD, [key.account, key.id]);
    await checkLimit(context, transaction, { account: key.account, recipients: 0, at: new Date() });
  });
  context.wake();
}

async function stillHeld(database: Queryable, { account, id }: MessageKey): Promise<Held & { undo: Undo }> {
  const [row] = await database.query(HELD, [account, id]);
  if (!row) throw new PosternError("not-found", "That message is not waiting to be sent.");
  if (!row.undo) throw new PosternError("not-allowed", "It is too late: the message has been sent.");
  return { ...row, undo: row.undo };
}
