import type { Transaction } from "../../../db/driver/transaction.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { addressKey } from "../../address/canonical.ts";
import { groupBy } from "../../base/collections.ts";
import { isPosternError } from "../../base/errors.ts";
import type { ExpungeOptions, MailWriter } from "../../store/api.ts";
import { ENTRIES_WITH_ROLE } from "../../store/sql-fragments.ts";
import { type AccountId, type EmailId, Flag, type MailboxId, type Uid } from "../../store/types.ts";
import { findEmails, isGuest, manages } from "../sharing/visits.ts";
import { usedFiles, withMessage } from "./build.ts";
import type { ComposeContext } from "./context.ts";
import { copyBody, findSource } from "./source.ts";
import type { Address, Draft, DraftFile, DraftSaveResult } from "./types.ts";
import { releaseUploads, touchUploads } from "./uploads.ts";

// A composer only ever removes the version that it opened or saved itself. If another tab or a desktop client has
// replaced that meanwhile, there are two drafts afterwards, and nobody's text is lost.

interface Version {
  revision: number;
  emailId: EmailId | null;
}

const VERSION = statement<Version>(
  `SELECT revision, email_id AS "emailId" FROM draft_versions WHERE account_id = $1 AND key = $2`,
);
const RECORD = statement(`
  INSERT INTO draft_versions (account_id, key, revision, email_id, saved_at) VALUES ($1, $2, $3, $4, $5)
  ON CONFLICT (account_id, key) DO UPDATE SET revision = $3, email_id = $4, saved_at = $5`);
const DRAFT_ENTRIES = statement<{ mailboxId: MailboxId; uid: Uid }>(`
  SELECT e.mailbox_id AS "mailboxId", e.uid FROM ${ENTRIES_WITH_ROLE} e
  WHERE e.account_id = $1 AND e.email_id = $2 AND (e.role = 'drafts' OR e.flags & ${Flag.draft} <> 0)`);

/**
 * Returns the draft's last saved version. The browser's `emailId` is out of date if the response to a save was lost.
 */
export async function lastVersion({ account }: ComposeContext, database: Queryable, draft: Draft): Promise<Version> {
  const [version] = await database.query(VERSION, [account.id, draft.key]);
  return version ?? { revision: -1, emailId: draft.emailId as EmailId | null };
}

/**
 * Saves a draft. One that is from a team goes in the team's Drafts, where the other members see that an answer is under
 * way.
 */
export async function save(context: ComposeContext, draft: Draft): Promise<DraftSaveResult> {
  const { store, account, accounts, now } = context;
  const { files, missing } = await findFiles(context, draft);
  const heading = { from: await senderOf(context, draft), date: now(), isDraft: true };
  const team = await accounts.teams.sendingAs(account, draft.from);
  return withMessage(context, { ...draft, files }, heading, async (content): Promise<DraftSaveResult> => {
    const saveIn = (holder: AccountId): ReturnType<typeof replaceVersion> =>
      replaceVersion(context, draft, holder, { revision: draft.revision, recoverable: false }, async (writer) => {
        const { id } = await writer.ensureMailbox("drafts");
        const { entries } = await writer.append(id, [{ content, flags: Flag.draft | Flag.seen }]);
        return entries[0]?.emailId as EmailId;
      });
    const emailId = await saveIn(team?.id ?? store.id).catch((error: unknown) => {
      // If the team's account is full or the membership has just ended, save in the user's own Drafts to keep the text.
      if (team && isPosternError(error) && error.code !== "unavailable") return saveIn(store.id);
      throw error;
    });
    return emailId === null ? { kind: "overtaken" } : { kind: "saved", emailId, missing: missing.map(({ id }) => id) };
  });
}

/**
 * Removes the saved draft, unless a later revision has been saved. Saves of this revision that are still in flight are
 * then ignored.
 */
export async function discard(context: ComposeContext, draft: Draft): Promise<void> {
  await replaceVersion(context, draft, context.store.id, { revision: draft.revision + 1 }, async () => null);
  await releaseUploads(context, draft.files);
}

/**
 * Replaces the draft's last version by the email that `write` stores in the account `holder`. That is one transaction,
 * unless the last version is in another team's account, as when From has been changed. Then the old version is removed
 * after the new one has committed. Returns the new email, or null if a later revision has been saved.
 */
async function replaceVersion(
  context: ComposeContext,
  draft: Draft,
  holder: AccountId,
  { revision, ...options }: ExpungeOptions & { revision: number },
  write: (writer: MailWriter) => Promise<EmailId | null>,
): Promise<EmailId | null> {
  const { store, now } = context;
  const done = await store.write(async (own, transaction, holders) => {
    const last = await lastVersion(context, transaction, draft);
    if (last.revision > draft.revision) return null;
    const isRemoved =
      (await remove(store.id, own, transaction, last.emailId, options)) ||
      (holder !== store.id && (await remove(holder, holders, transaction, last.emailId, options)));
    const emailId = await write(holders);
    await transaction.query(RECORD, [store.id, draft.key, revision, emailId, new Date(now())]);
    return { emailId, left: isRemoved ? null : last.emailId };
  }, holder);
  if (done === null) return null;
  const { emailId, left } = done;
  if (left === null) return emailId;
  const { store: other } = await findEmails(store, [left]);
  if (isGuest(other) && manages(other, await other.mailboxes())) {
    await other.write((writer, transaction) => remove(other.id, writer, transaction, left, options));
  }
  return emailId;
}

/** Expunges an email's draft entries from an account, and returns whether there were any. */
async function remove(
  account: AccountId,
  writer: MailWriter,
  transaction: Transaction,
  email: EmailId | null,
  options: ExpungeOptions,
): Promise<boolean> {
  const entries = email === null ? [] : await transaction.query(DRAFT_ENTRIES, [account, email]);
  for (const [mailbox, group] of groupBy(entries, (entry) => entry.mailboxId)) {
    await writer.expunge(
      mailbox,
      group.map((entry) => entry.uid),
      options,
    );
  }
  return entries.length > 0;
}

/**
 * Checks which of a draft's files still exist. Expired uploads are first extracted again from the saved draft, which
 * gives them the same ids, since an id is a hash of the content.
 */
export async function findFiles(
  context: ComposeContext,
  draft: Draft,
): Promise<{ files: DraftFile[]; missing: DraftFile[] }> {
  const used = usedFiles(draft);
  const ids = used.map((file) => file.id);
  let sizes = await touchUploads(context, ids);
  if (ids.some((id) => !sizes.has(id))) {
    const { emailId } = await lastVersion(context, context.database, draft);
    const saved = emailId === null ? null : await findSource(context, emailId);
    if (saved) await copyBody(context, saved, "html", { pictures: true, attachments: true });
    sizes = await touchUploads(context, ids);
  }
  return {
    files: used.filter(({ id }) => sizes.has(id)).map((file) => ({ ...file, size: sizes.get(file.id) ?? 0 })),
    missing: used.filter(({ id }) => !sizes.has(id)),
  };
}

/** Returns the name and address for From. Whether the account may use the address is checked only when it sends. */
export async function senderOf({ accounts, account }: ComposeContext, { from }: Draft): Promise<Address> {
  const senders = await accounts.senders((await accounts.teams.sendingAs(account, from)) ?? account);
  const own = senders.find(({ address }) => addressKey(address) === addressKey(from));
  return { name: (own ?? senders[0])?.name ?? "", address: own?.address ?? from };
}
