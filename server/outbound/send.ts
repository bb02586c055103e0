import { randomUUID } from "node:crypto";
import { type Queryable, statement } from "../../db/statement.ts";
import { DAY, MINUTE } from "../async/time.ts";
import { PosternError } from "../base/errors.ts";
import { notePastRecipients } from "../delivery/past-recipients.ts";
import { hasAuthservId } from "../sender-checks/results-header.ts";
import { type EmailId, Flag } from "../store/types.ts";
import type { Accepted, Submission } from "./api.ts";
import { checkAuthors, checkEnabled, checkLimit, checkOwner, LOCAL, posterOf, route } from "./checks.ts";
import type { OutboundContext } from "./context.ts";
import { holdIfSpamming } from "./holds/spam-hold.ts";
import { byMailbox, draftEntries, MARKS, markShared, unmarkedEntries } from "./marks.ts";
import { completeAuthors, completeSender } from "./mend/authors.ts";
import { OutgoingMessage } from "./message.ts";
import type { Courier } from "./queue/courier.ts";
import { insertMessage } from "./queue/insert.ts";
import type { Undo } from "./scheduled.ts";
import { seal } from "./seal.ts";
import { fileWithTeam, teamAndSender } from "./team-mail.ts";
import { linkOf } from "./tracing.ts";

const LONGEST_UNDO = MINUTE;

const LONGEST_HOLD = 366 * DAY;
/** Allows for the Received field, which the SMTP listener adds after it has checked the size. */
const TRACE_ALLOWANCE = 2048;

const BY_KEY = statement<Omit<Accepted, "sendAt" | "repeated"> & { sendAt: Date }>(
  `SELECT id, message_id AS "messageId", send_at AS "sendAt", copy FROM outbound_messages WHERE account_id = $1 AND key = $2`,
);

/** See `Outbound.send`. */
export async function send(context: OutboundContext, courier: Courier, submission: Submission): Promise<Accepted> {
  const { account, key, original, dsn } = submission;
  const until = checkOptions(context, submission);
  const earlier = await findEarlier(context.database, submission);
  if (earlier) return earlier;

  const message = await OutgoingMessage.read(submission.content);
  const givenSender = await completeSender(context, account, submission.sender);
  await checkOwner(context, account, givenSender);
  await completeAuthors(context, account, message);
  await checkAuthors(context, account, message);
  const { team, sender } = await teamAndSender(context, account, message, givenSender);
  // Remove forged results in this server's name (RFC 8601 §5). Local delivery skips the sender checks, which normally
  // do this.
  message.remove("authentication-results", (value) => hasAuthservId(context.settings.hostname, value));
  const recipients = await route(context, submission.recipients, "refuse", posterOf(account.id, sender));
  const isLeaving = recipients.some(({ destination }) => destination !== LOCAL);
  const date = until ?? new Date();
  const sealed = await seal(context, message, date, submission.utf8);
  const localClaim = !until && recipients.some(({ destination }) => destination === LOCAL) ? randomUUID() : undefined;

  const mail = context.store.account(account.id);
  const drafts = await draftEntries(mail, submission.draft);
  const teamDrafts = team ? await draftEntries(mail.visit(team.id), submission.draft) : [];
  const unmarked = await unmarkedEntries(mail, original);
  const undo: Undo = {
    stampLength: sealed.stampLength,
    blindFields: message.blindFields.toString("base64"),
    original: unmarked.length > 0 ? original : undefined,
    scheduled: date.getTime() > Date.now() + LONGEST_UNDO,
  };
  const accepted = await mail.write(async (writer, transaction, teamWriter): Promise<Accepted> => {
    const concurrent = await findEarlier(transaction, submission);
    if (concurrent) return concurrent;
    await checkEnabled(transaction, account);
    await checkLimit(context, transaction, { account: account.id, recipients: recipients.length, at: date });
    for (const [mailbox, uids] of byMailbox(drafts)) await writer.expunge(mailbox, uids, { recoverable: false });
    for (const [mailbox, uids] of byMailbox(original?.owner === undefined ? unmarked : [])) {
      await writer.setFlags(mailbox, uids, { mode: "add", ...(original && MARKS[original.mark]) });
    }
    let copy: EmailId | undefined;
    if (team) {
      const filing = { content: message.whole, drafts: teamDrafts, mayBeDoubled: !submission.keepCopy };
      copy = await fileWithTeam(team, teamWriter, filing);
      notePastRecipients(transaction, team.id, submission.recipients);
    } else if (submission.keepCopy) {
      const sent = await writer.ensureMailbox("sent");
      copy = (await writer.append(sent.id, [{ content: message.whole, flags: Flag.seen }])).entries[0]?.emailId;
    }
    notePastRecipients(transaction, account.id, submission.recipients);
    const hold = until && { until, undo };
    const queued = { account: account.id, sender, recipients, sealed, hold, key, copy, localClaim, team: team?.id };
    const { id, sendAt } = await insertMessage(context, transaction, {
      ...queued,
      counted: recipients.length,
      dsn,
      trace: linkOf(submission),
    });
    if (isLeaving) await holdIfSpamming(context, transaction, { account: account.id, id, sendAt });
    return { id, messageId: sealed.messageId, sendAt: sendAt.getTime(), copy: copy ?? null, repeated: false };
  }, team?.id);
  if (accepted.repeated) return accepted;
  if (!until && isLeaving) context.wake();
  await markShared(mail, undo.original, "add", context.log);

  context.log.info({ id: accepted.id, account: account.id, recipients: recipients.length }, "Queued a message");
  if (localClaim) await courier.deliver({ account: account.id, id: accepted.id, destination: LOCAL }, localClaim);
  return accepted;
}

/** Validates the size, key and send time. Returns the time until which the message is held, if any. */
function checkOptions({ settings }: OutboundContext, { content, key, sendAt }: Submission): Date | undefined {
  if ((Buffer.isBuffer(content) ? content.length : content.size) > settings.maxMessageSize + TRACE_ALLOWANCE) {
    throw new PosternError("too-big", `A message can be at most ${settings.maxMessageSize} bytes long.`);
  }
  if (key !== undefined && !/^[!-~]{1,200}$/.test(key)) {
    throw new PosternError("invalid", "A key is 1 to 200 ASCII characters without spaces.");
  }
  if (sendAt === undefined) return undefined;
  if (!Number.isFinite(sendAt) || sendAt > Date.now() + LONGEST_HOLD) {
    throw new PosternError("invalid", "A message can be scheduled for up to a year from now.");
  }
  return sendAt > Date.now() ? new Date(sendAt) : undefined;
}

async function findEarlier(database: Queryable, { account, key }: Submission): Promise<Accepted | undefined> {
  const [row] = key === undefined ? [] : await database.query(BY_KEY, [account.id, key]);
  return row && { ...row, sendAt: row.sendAt.getTime(), repeated: true };
}
