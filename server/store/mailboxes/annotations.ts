import { type Queryable, statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import { noRight, noSuchMailbox } from "../sharing/rights.ts";
import type { AccountId, Annotation, AnnotationVersion, MailboxId } from "../types.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";
import { lookUpMailbox } from "./record.ts";

export const MAX_ANNOTATION_SIZE = 64 * 1024;
/** This limit applies separately to a mailbox's shared annotations and to each user's private ones there. */
const MAX_PER_MAILBOX = 100;
const MAX_PER_ACCOUNT = 100_000;
const MAX_OCTETS_PER_ACCOUNT = 128 * 1024 * 1024;
const MAX_NAME_LENGTH = 1000;
const [SERVER, SHARED] = [0, 0];

interface AccountAndUser {
  id: AccountId;
  user: AccountId;
}

const READ = statement<Annotation>(`
  SELECT name, value FROM annotations WHERE account_id = $1 AND mailbox_id = $2 AND user_id IN ($3, ${SHARED})
  ORDER BY name COLLATE "C"`);

const VERSIONS = statement<AnnotationVersion>(`
  SELECT nullif(mailbox_id, ${SERVER}) AS "mailboxId", name, modseq AS "modSeq" FROM annotations
  WHERE account_id = $1 AND user_id IN ($2, ${SHARED})`);

const SET = statement(`
  INSERT INTO annotations (account_id, mailbox_id, user_id, name, modseq, value) VALUES ($1, $2, $3, $4, $5, $6)
  ON CONFLICT (account_id, mailbox_id, user_id, name) DO UPDATE SET modseq = $5, value = $6`);

const REMOVE = statement(
  "DELETE FROM annotations WHERE account_id = $1 AND mailbox_id = $2 AND user_id = $3 AND name = $4",
);

const IS_TOO_MUCH = statement<{ excess: boolean }>(`
  SELECT max(count) FILTER (WHERE mailbox_id = $2) > ${MAX_PER_MAILBOX} OR sum(count) > ${MAX_PER_ACCOUNT}
    OR sum(octets) > ${MAX_OCTETS_PER_ACCOUNT} AS excess
  FROM (
    SELECT mailbox_id, count(*), sum(octet_length(value)) AS octets FROM annotations WHERE account_id = $1
    GROUP BY mailbox_id, user_id) AS held`);

const COPY = statement(`
  INSERT INTO annotations (account_id, mailbox_id, user_id, name, modseq, value)
  SELECT $1, $3, user_id, name, modseq, value FROM annotations WHERE account_id = $1 AND mailbox_id = $2`);

/** Whether these rights allow reading and setting a mailbox's annotations (RFC 5464 §3.3). */
export function mayAnnotate(rights: string): boolean {
  return rights.includes("l") && /[rswip]/.test(rights);
}

export async function readAnnotations(
  database: Queryable,
  { id, user }: AccountAndUser,
  mailbox: MailboxId | null,
): Promise<Annotation[]> {
  if (mailbox !== null && !(await lookUpMailbox(database, id, mailbox))) throw noSuchMailbox();
  return database.query(READ, [id, mailbox ?? SERVER, user]);
}

export function readAnnotationVersions(
  database: Queryable,
  { id, user }: AccountAndUser,
): Promise<AnnotationVersion[]> {
  return database.query(VERSIONS, [id, user]);
}

export async function setAnnotations(
  accountTransaction: AccountTransaction,
  id: MailboxId | null,
  values: ReadonlyMap<string, Buffer | null>,
): Promise<void> {
  const { transaction, account } = accountTransaction;
  if (id === null) accountTransaction.requireOwner();
  const [modSeq, mailbox] = await Promise.all([
    accountTransaction.nextModSeq(),
    id === null ? null : accountTransaction.mailbox(id, "l"),
  ]);
  if (mailbox && !mayAnnotate(accountTransaction.rightsTo(mailbox))) throw noRight();

  for (const [requested, value] of values) {
    const name = validName(requested);
    const isShared = name.startsWith("/shared/");
    if (isShared && !mailbox) throw new PosternError("no-right", "The server's shared annotations cannot be changed");
    if (value && value.length > MAX_ANNOTATION_SIZE) {
      throw new PosternError("too-big", `An annotation can be at most ${MAX_ANNOTATION_SIZE} bytes long`);
    }
    const key = [account, id ?? SERVER, isShared ? SHARED : accountTransaction.user, name];
    if (value) transaction.send(SET, [...key, modSeq, value]);
    else transaction.send(REMOVE, key);
  }
  if ([...values.values()].some((value) => value !== null)) {
    const [held] = await transaction.query(IS_TOO_MUCH, [account, id ?? SERVER]);
    if (held?.excess) throw new PosternError("limit", "There is no room for more annotations");
  }
  if (mailbox) accountTransaction.record(mailbox, modSeq, { kind: "mailbox" });
}

/** When INBOX is renamed, it keeps its annotations and the new mailbox gets them too (RFC 5464 §4.1). */
export function copyAnnotations(accountTransaction: AccountTransaction, from: MailboxId, to: MailboxId): void {
  accountTransaction.transaction.send(COPY, [accountTransaction.account, from, to]);
}

/** Whether this is a valid entry name (RFC 5464 §3.2). */
export function isAnnotationName(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH && /^\/(private|shared)(\/[^/*%]+)+$/i.test(name) && /^[ -~]+$/.test(name);
}

function validName(name: string): string {
  if (!isAnnotationName(name)) throw new PosternError("invalid", "That is not the name of an annotation");
  return name.toLowerCase();
}
