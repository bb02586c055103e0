/**
 * A mail app saves a draft by appending the new version and expunging the old one, and tells the server nothing more. Some
 * keep the Message-ID from version to version. For the others, the sign is that a draft or a sent message with the same
 * subject was stored at about the time that this one went.
 */
import { integerArray } from "../../../db/driver/arrays.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { visit } from "../../async/slices.ts";
import { MINUTE } from "../../async/time.ts";
import { readKeys } from "../content/derived.ts";
import { CURRENT_ENTRIES } from "../entries/current-entries.ts";
import { type AccountId, type EmailId, Flag, type MailboxId } from "../types.ts";
import type { Destinations } from "./destinations.ts";
import { type KeptEntry, NOT_EXPUNGED } from "./kept-entries.ts";

/** Times are compared in periods of this length, and neighbouring periods count as about the same time. */
const PERIOD = 2 * MINUTE;

interface Version {
  emailId: EmailId;
  savedAt: number;
  /** The modseq of the write that expunged this version. */
  modSeq: number;
  messageId: string | null;
  subject: string;
}

/** The drafts and sent messages, kept or not, from email $3 on. $2 are the mailboxes for those. */
const VERSIONS = statement<Pick<Version, "emailId" | "savedAt" | "modSeq"> & { keys: string }>(`
  SELECT email_id AS "emailId", saved_at AS "savedAt", modseq AS "modSeq", keys FROM (
    SELECT email_id, mailbox_id, saved_at, flags, modseq FROM expunged_entries WHERE account_id = $1
    UNION ALL
    SELECT email_id, mailbox_id, saved_at, flags, ${NOT_EXPUNGED} FROM ${CURRENT_ENTRIES} AS entry
    WHERE account_id = $1) AS entry,
  LATERAL (SELECT keys FROM emails WHERE account_id = $1 AND id = email_id OFFSET 0) AS email
  WHERE email_id >= $3 AND (flags & ${Flag.draft} <> 0 OR mailbox_id = ANY($2::int[]))`);

/** The kept drafts that were replaced by a later version, or sent. */
export async function supersededDrafts(
  database: Queryable,
  account: AccountId,
  kept: readonly KeptEntry[],
  destinations: Destinations,
): Promise<Set<KeptEntry>> {
  const superseded = new Set<KeptEntry>();
  const draftMailboxes: MailboxId[] = destinations.idsWithRole("drafts");
  const drafts = kept.filter(({ flags, mailboxId }) => flags & Flag.draft || draftMailboxes.includes(mailboxId));
  if (drafts.length === 0) return superseded;

  const first = drafts.reduce((least, { emailId }) => Math.min(least, emailId), Number.POSITIVE_INFINITY);
  const mailboxes = integerArray([...draftMailboxes, ...destinations.idsWithRole("sent")]);
  const history = new DraftHistory();
  await visit(await database.query(VERSIONS, [account, mailboxes, first]), ({ keys, ...version }) => {
    const { messageId, subject } = readKeys(version.emailId, keys);
    history.add({ ...version, messageId, subject });
  });
  await visit(drafts, (draft) => history.hasSuccessor(draft) && superseded.add(draft));
  return superseded;
}

class DraftHistory {
  readonly #byEmail = new Map<EmailId, Version>();
  /** The last email with each Message-ID. Email ids ascend in the order of arrival. */
  readonly #lastById = new Map<string, EmailId>();
  /** For each period and subject, the version stored then that lasted longest. The empty subject stands for any. */
  readonly #byPeriod = new Map<string, Version>();

  add(version: Version): void {
    const { emailId, messageId, subject, savedAt, modSeq } = version;
    this.#byEmail.set(emailId, version);
    if (messageId && emailId > (this.#lastById.get(messageId) ?? 0)) this.#lastById.set(messageId, emailId);
    for (const key of [periodKey(savedAt, subject), periodKey(savedAt, "")]) {
      const rival = this.#byPeriod.get(key);
      if (!rival || (modSeq - rival.modSeq || emailId - rival.emailId) > 0) this.#byPeriod.set(key, version);
    }
  }

  hasSuccessor({ emailId, expungedAt, modSeq }: KeptEntry): boolean {
    const own = this.#byEmail.get(emailId);
    if (!own) return false;
    if (own.messageId && this.#lastById.get(own.messageId) !== emailId) return true;
    return [-PERIOD, 0, PERIOD].some((shift) => {
      const other = this.#byPeriod.get(periodKey(expungedAt + shift, own.subject));
      return other !== undefined && other.emailId > emailId && other.modSeq > modSeq;
    });
  }
}

function periodKey(time: number, subject: string): string {
  return `${Math.floor(time / PERIOD)} ${subject}`;
}
