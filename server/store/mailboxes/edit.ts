import { statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import { PARSER_VERSION } from "../../mime/analysis/analyse.ts";
import type { RenameListener } from "../api.ts";
import { transfer } from "../entries/copy-move.ts";
import { expunge } from "../entries/expunge.ts";
import { ALL_UIDS } from "../entries/uid-ranges.ts";
import { keepMailbox } from "../recovery/keep.ts";
import { isManager, requireManager, withDelegates } from "../sharing/delegates.ts";
import { type Grants, noRight, noSuchMailbox } from "../sharing/rights.ts";
import type { Copied, MailboxId, Role } from "../types.ts";
import type { AccountTransaction } from "../write/account-transaction.ts";
import { copyAnnotations } from "./annotations.ts";
import { ancestorsOf, canonicalName, INBOX, isWithin, STANDARD_NAMES, validOwnName } from "./names.ts";
import { allMailboxes, lookUpMailbox, MAILBOX_COLUMNS, type MailboxRecord, mailboxNamed } from "./record.ts";
import { moveSubscriptions, subscribe } from "./subscriptions.ts";

const MAX_MAILBOXES = 10_000;
const FIRST_ROLES: readonly Role[] = ["inbox", "drafts", "sent", "archive", "junk", "trash"];

/**
 * UIDVALIDITY always increases within an account. It also follows the clock, so that it differs from any in an earlier
 * database.
 */
const INSERT = statement<MailboxRecord>(`
  WITH validity AS (
    UPDATE mail_accounts SET last_uid_validity = greatest(last_uid_validity + 1, extract(epoch FROM now())::bigint)
    WHERE account_id = $1 RETURNING last_uid_validity)
  INSERT INTO mailboxes (account_id, name, role, uid_validity, highest_modseq, last_change, grants)
  SELECT $1, $2, $3, last_uid_validity, $4, $4, $5 FROM validity
  RETURNING ${MAILBOX_COLUMNS}`);

const COUNT = statement<{ count: number }>("SELECT count(*) FROM mailboxes WHERE account_id = $1");

const DELETE = statement(`
  WITH tombstones AS (DELETE FROM changes WHERE account_id = $1 AND mailbox_id = $2 AND kind = 'expunged'),
  flagged AS (DELETE FROM flag_blocks WHERE account_id = $1 AND mailbox_id = $2),
  annotated AS (DELETE FROM annotations WHERE account_id = $1 AND mailbox_id = $2),
  signed AS (DELETE FROM access_keys WHERE account_id = $1 AND mailbox_id = $2)
  DELETE FROM mailboxes WHERE account_id = $1 AND id = $2`);

export async function provision(accountTransaction: AccountTransaction): Promise<void> {
  // Adding the id makes UIDVALIDITY differ from that of a just-deleted account with the same address.
  const insert = `INSERT INTO mail_accounts (account_id, modseq, parser_version, last_uid_validity)
    VALUES ($1, 0, $2, extract(epoch FROM now())::bigint + $1::integer)`;
  accountTransaction.transaction.send(insert, [accountTransaction.account, PARSER_VERSION]);
  await Promise.all(FIRST_ROLES.map((role) => insertMailbox(accountTransaction, STANDARD_NAMES[role], role, {})));
  for (const role of FIRST_ROLES) subscribe(accountTransaction, STANDARD_NAMES[role]);
}

export async function createMailbox(
  accountTransaction: AccountTransaction,
  requested: string,
  options: { role?: Role; subscribe?: boolean } = {},
): Promise<MailboxRecord> {
  const { transaction, account } = accountTransaction;
  const name = validOwnName(requested);
  const [, existing, holder] = await Promise.all([
    accountTransaction.nextModSeq(),
    mailboxNamed(transaction, account, name),
    options.role && lookUpMailbox(transaction, account, options.role),
    options.role && requireManager(accountTransaction),
  ]);
  const grants = await inheritedGrants(accountTransaction, name);
  if (existing) throw alreadyExists();
  if (holder) throw new PosternError("not-allowed", "Another mailbox already has that use");

  const ancestors = await createAncestors(accountTransaction, name, grants);
  const mailbox = await insertMailbox(accountTransaction, name, options.role ?? null, grants);
  if (options.subscribe && !accountTransaction.isGuest)
    for (const created of [...ancestors, name]) subscribe(accountTransaction, created);
  return mailbox;
}

export async function ensureMailbox(accountTransaction: AccountTransaction, role: Role): Promise<MailboxRecord> {
  const [modSeq, mailboxes] = await Promise.all([
    accountTransaction.nextModSeq(),
    allMailboxes(accountTransaction.transaction, accountTransaction.account),
    requireManager(accountTransaction),
  ]);
  const holder = mailboxes.find((mailbox) => mailbox.role === role);
  if (holder) return holder;

  // The standard name may be in use for another role, after a rename.
  for (let attempt = 1; ; attempt++) {
    const name = attempt === 1 ? STANDARD_NAMES[role] : `${STANDARD_NAMES[role]} ${attempt}`;
    const sameName = mailboxes.find((mailbox) => mailbox.name === name);
    if (!sameName) return createMailbox(accountTransaction, name, { role, subscribe: true });
    if (sameName.role !== null) continue;
    const grants = await withDelegates(accountTransaction, sameName.grants, role);
    return accountTransaction.record({ ...sameName, role, grants }, modSeq, { kind: "mailbox" });
  }
}

export async function renameMailbox(
  accountTransaction: AccountTransaction,
  requestedFrom: string,
  requestedTo: string,
  listeners: Iterable<RenameListener>,
): Promise<void> {
  const [from, to] = [canonicalName(requestedFrom), validOwnName(requestedTo)];
  if (from === INBOX) return emptyInboxInto(accountTransaction, to);

  const [modSeq, mailboxes] = await Promise.all([
    accountTransaction.nextModSeq(),
    allMailboxes(accountTransaction.transaction, accountTransaction.account),
  ]);
  const renamed = (name: string): string => validOwnName(to + name.slice(from.length));
  const moving = mailboxes.filter((mailbox) => isWithin(mailbox.name, from));
  if (moving.every((mailbox) => accountTransaction.rightsTo(mailbox) === "")) throw noSuchMailbox();
  if (moving.some((mailbox) => !accountTransaction.rightsTo(mailbox).includes("x"))) throw noRight();
  const grants = await inheritedGrants(accountTransaction, to);
  const taken = new Set(mailboxes.map((mailbox) => mailbox.name));
  if (taken.has(to)) throw alreadyExists();
  if (isWithin(to, from)) throw new PosternError("not-allowed", "A mailbox cannot be moved into itself");
  if (moving.some((mailbox) => taken.has(renamed(mailbox.name)))) throw alreadyExists();

  for (const mailbox of moving)
    accountTransaction.record({ ...mailbox, name: renamed(mailbox.name) }, modSeq, { kind: "mailbox" });
  const names = moving.map((mailbox) => mailbox.name);
  moveSubscriptions(accountTransaction, names, names.map(renamed));
  await createAncestors(accountTransaction, to, grants);
  for (const listener of listeners)
    await listener(accountTransaction.transaction, accountTransaction.account, { from, to, before: mailboxes });
}

export async function deleteMailbox(
  accountTransaction: AccountTransaction,
  id: MailboxId,
  trashed?: Copied,
): Promise<void> {
  const [, { role }] = await Promise.all([accountTransaction.nextModSeq(), accountTransaction.mailbox(id, "x")]);
  if (role === "inbox") throw new PosternError("not-allowed", "INBOX cannot be deleted");
  await expunge(accountTransaction, id, "all", { withMailbox: true });
  const [modSeq, emptied] = await Promise.all([accountTransaction.nextModSeq(), accountTransaction.mailbox(id)]);
  accountTransaction.record(emptied, modSeq, { kind: "mailbox" });
  keepMailbox(accountTransaction, emptied, trashed);
  accountTransaction.transaction.send(DELETE, [accountTransaction.account, id]);
}

async function emptyInboxInto(accountTransaction: AccountTransaction, name: string): Promise<void> {
  const [, inbox] = await Promise.all([accountTransaction.nextModSeq(), accountTransaction.mailbox("inbox", "x")]);
  const target = await createMailbox(accountTransaction, name);
  copyAnnotations(accountTransaction, inbox.id, target.id);
  await transfer(accountTransaction, { mode: "move", source: inbox.id, target: target.id, ranges: ALL_UIDS });
}

/**
 * Returns the grants of the nearest existing ancestor. A guest must have the right to create mailboxes there (RFC 4314
 * §4).
 */
async function inheritedGrants(accountTransaction: AccountTransaction, name: string): Promise<Grants> {
  const ancestors = await Promise.all(
    ancestorsOf(name).map((ancestor) =>
      mailboxNamed(accountTransaction.transaction, accountTransaction.account, ancestor),
    ),
  );
  const parent = ancestors.findLast((ancestor) => ancestor !== null);
  // At the top level, a delegate is the only guest who may create mailboxes.
  if (!(parent ? accountTransaction.rightsTo(parent).includes("k") : await isManager(accountTransaction)))
    throw noRight();
  return parent?.grants ?? {};
}

/** Creates the missing ancestors of a mailbox, and returns their names. */
async function createAncestors(
  accountTransaction: AccountTransaction,
  name: string,
  grants: Grants,
): Promise<string[]> {
  const created: string[] = [];
  // Stop at the nearest ancestor that exists. A deleted one above it would need other grants, and stays deleted.
  for (const ancestor of ancestorsOf(name).toReversed()) {
    if (await mailboxNamed(accountTransaction.transaction, accountTransaction.account, ancestor)) break;
    await insertMailbox(accountTransaction, ancestor, null, grants);
    created.push(ancestor);
  }
  return created;
}

async function insertMailbox(
  accountTransaction: AccountTransaction,
  name: string,
  role: Role | null,
  grants: Grants,
): Promise<MailboxRecord> {
  const { transaction, account } = accountTransaction;
  const [modSeq, [existing], granted] = await Promise.all([
    accountTransaction.nextModSeq(),
    transaction.query(COUNT, [account]),
    withDelegates(accountTransaction, grants, role),
  ]);
  if (existing && existing.count >= MAX_MAILBOXES) {
    throw new PosternError("limit", `An account can have at most ${MAX_MAILBOXES} mailboxes`);
  }
  const [mailbox] = await transaction.query(INSERT, [account, name, role, modSeq, JSON.stringify(granted)]);
  if (!mailbox) throw new Error("The account's row vanished under its lock");
  return accountTransaction.record(mailbox, modSeq, { kind: "mailbox" });
}

function alreadyExists(): PosternError {
  return new PosternError("already-exists", "A mailbox with that name already exists");
}
