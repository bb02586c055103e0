import type { Transaction } from "../../../db/driver/transaction.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { addressKey } from "../../address/canonical.ts";
import { groupBy } from "../../base/collections.ts";
import type { ExpungeOptions, MailWriter } from "../../store/api.ts";
import { CURRENT_ENTRIES } from "../../store/entries/current-entries.ts";
import { type EmailId, Flag, type MailboxId, type Uid } from "../../store/types.ts";
import { usedFiles, withMessage } from "./build.ts";
import type { ComposeContext } from "./context.ts";
import { findSource, takeBody } from "./source.ts";
import type { Address, Draft, DraftFile, Saved } from "./types.ts";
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
  SELECT e.mailbox_id AS "mailboxId", e.uid FROM ${CURRENT_ENTRIES} e
  JOIN mailboxes m ON m.account_id = e.account_id AND m.id = e.mailbox_id
  WHERE e.account_id = $1 AND e.email_id = $2 AND (m.role = 'drafts' OR e.flags & ${Flag.draft} <> 0)`);

/** The browser's own idea of it is out of date when the answer to a save was lost. */
export async function lastVersion({ account }: ComposeContext, database: Queryable, draft: Draft): Promise<Version> {
  const [version] = await database.query(VERSION, [account.id, draft.key]);
  return version ?? { revision: -1, emailId: draft.emailId as EmailId | null };
}

export async function save(context: ComposeContext, draft: Draft): Promise<Saved> {
  const { store, now } = context;
  const { files, missing } = await findFiles(context, draft);
  const heading = { from: await senderOf(context, draft), date: now(), isDraft: true };
  return withMessage(context, { ...draft, files }, heading, (content) =>
    store.write(async (writer, transaction): Promise<Saved> => {
      const last = await lastVersion(context, transaction, draft);
      if (last.revision > draft.revision) return { kind: "overtaken" };
      await remove(context, writer, transaction, last.emailId, { recoverable: false });
      const { id } = await writer.ensureMailbox("drafts");
      const { entries } = await writer.append(id, [{ content, flags: Flag.draft | Flag.seen }]);
      const emailId = entries[0]?.emailId as EmailId;
      await transaction.query(RECORD, [store.id, draft.key, draft.revision, emailId, new Date(now())]);
      return { kind: "saved", emailId, missing: missing.map((file) => file.id) };
    }),
  );
}

/** Removes the saved version unless it is a later one, and turns away saves of this revision that are still on their way. */
export async function discard(context: ComposeContext, draft: Draft): Promise<void> {
  const { store, now } = context;
  await store.write(async (writer, transaction) => {
    const last = await lastVersion(context, transaction, draft);
    if (last.revision > draft.revision) return;
    await remove(context, writer, transaction, last.emailId);
    await transaction.query(RECORD, [store.id, draft.key, draft.revision + 1, null, new Date(now())]);
  });
  await releaseUploads(context, draft.files);
}

async function remove(
  { store }: ComposeContext,
  writer: MailWriter,
  transaction: Transaction,
  email: EmailId | null,
  options?: ExpungeOptions,
): Promise<void> {
  const places = email === null ? [] : await transaction.query(DRAFT_ENTRIES, [store.id, email]);
  for (const [mailbox, group] of groupBy(places, (place) => place.mailboxId)) {
    await writer.expunge(
      mailbox,
      group.map((place) => place.uid),
      options,
    );
  }
}

/** Uploads that have expired are taken again from the saved draft, where their content gives them the same ids. */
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
    if (saved) await takeBody(context, saved, "html", { pictures: true, attachments: true });
    sizes = await touchUploads(context, ids);
  }
  return {
    files: used.filter(({ id }) => sizes.has(id)).map((file) => ({ ...file, size: sizes.get(file.id) ?? 0 })),
    missing: used.filter(({ id }) => !sizes.has(id)),
  };
}

/** Whether the account may use the address is decided when it sends. */
export async function senderOf({ accounts, account }: ComposeContext, { from }: Draft): Promise<Address> {
  const senders = await accounts.senders(account);
  const own = senders.find(({ address }) => addressKey(address) === addressKey(from));
  return { name: (own ?? senders[0])?.name ?? "", address: own?.address ?? from };
}
