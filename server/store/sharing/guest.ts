import { integerArray } from "../../../db/driver/arrays.ts";
import { type Queryable, statement } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import type { PostgresAccountStore } from "../account.ts";
import type { AccountStore } from "../api.ts";
import { mayAnnotate } from "../mailboxes/annotations.ts";
import { lookUpMailbox } from "../mailboxes/record.ts";
import type { EmailId, Entry, MailboxId, Rights } from "../types.ts";
import { guestIndex } from "./guest-index.ts";
import { DELEGATE_PREFIX, noRight, ownerOnly, requireRights, rightsOf, viewOf } from "./rights.ts";

const GRANTED = `concat(grants ->> $2::text, grants ->> 'anyone', grants ->> ('${DELEGATE_PREFIX}' || $2::text))`;

const RIGHTS = statement<{ id: MailboxId; rights: string }>(
  `SELECT id, ${GRANTED} AS rights FROM mailboxes WHERE account_id = $1 AND ${GRANTED} <> ''`,
);

const READABLE_EMAILS = statement<{ ids: EmailId[] | null }>(`
  SELECT array_to_json(array_agg(email)) AS ids FROM unnest($3::bigint[]) AS email
  WHERE EXISTS (
    SELECT FROM entries WHERE account_id = $1 AND email_id = email
      AND EXISTS (SELECT FROM mailboxes WHERE account_id = $1 AND id = mailbox_id AND ${GRANTED} LIKE '%r%')
    OFFSET 0)`);

/**
 * Another account's mail, as a guest may see it. Each method is named here, so that one that is added to the store
 * reaches no guest until it has been given its check.
 */
export function guestView(mail: PostgresAccountStore, database: Queryable): AccountStore {
  const asker = { account: mail.id, user: mail.user };
  const refuse = (): Promise<never> => Promise.reject(ownerOnly());

  async function need(id: MailboxId, needed: Rights): Promise<Rights> {
    const rights = rightsOf((await lookUpMailbox(database, mail.id, id))?.grants ?? {}, mail.user);
    requireRights(rights, needed);
    return rights;
  }

  async function mailboxesWhere(test: (rights: string) => boolean): Promise<Set<MailboxId | null>> {
    const rows = await database.query(RIGHTS, [mail.id, String(mail.user)]);
    return new Set(rows.filter(({ rights }) => test(rights)).map(({ id }) => id));
  }

  const readableMailboxes = (): Promise<Set<MailboxId | null>> => mailboxesWhere((rights) => rights.includes("r"));

  async function readableEntries(entries: readonly Entry[]): Promise<Entry[]> {
    const readable = await readableMailboxes();
    return entries.filter((entry) => readable.has(entry.mailboxId));
  }

  async function readable(ids: readonly EmailId[]): Promise<EmailId[]> {
    const [found] = await database.query(READABLE_EMAILS, [mail.id, String(mail.user), integerArray(ids)]);
    return found?.ids ?? [];
  }

  /** Replaces each piece with null if the guest may not read its email, as if the email were gone. */
  async function onlyOf(ids: readonly EmailId[], reading: Promise<(Buffer | null)[]>): Promise<(Buffer | null)[]> {
    const [pieces, allowed] = await Promise.all([reading, readable(ids).then((found) => new Set(found))]);
    return ids.map((id, position) => (allowed.has(id) ? (pieces[position] ?? null) : null));
  }

  return {
    id: mail.id,
    user: mail.user,
    visit: (owner) => mail.visit(owner),
    sharers: () => mail.sharers(),
    resetAccessKeys: (mailbox) => mail.resetAccessKeys(mailbox),
    modSeq: () => mail.modSeq(),
    watch: (wake) => mail.watch(wake),

    // A write checks the rights itself, under the account's lock.
    write: (...request) => mail.write(...request),
    autocommitAppend: (...request) => mail.autocommitAppend(...request),
    autocommitFlags: (...request) => mail.autocommitFlags(...request),

    delegates: refuse,
    subscriptions: refuse,
    quota: refuse,
    muted: async () => new Set(),

    mailboxes: async () =>
      (await mail.mailboxes()).map((mailbox) => viewOf(mailbox, asker)).filter(({ rights }) => rights.includes("l")),
    async findMailbox(name) {
      const found = await mail.findMailbox(name);
      const view = found && viewOf(found, asker);
      return view?.rights ? view : null;
    },
    async index(mailbox) {
      await need(mailbox, "r");
      const index = guestIndex(await mail.index(mailbox), mail.user);
      requireRights(index.mailbox.rights, "r");
      return index;
    },
    claimRecent: (mailbox, uidNext) => need(mailbox, "r").then(() => mail.claimRecent(mailbox, uidNext)),
    expungedSince: (mailbox, modSeq) => need(mailbox, "r").then(() => mail.expungedSince(mailbox, modSeq)),
    accessKey: (mailbox, options) => need(mailbox, "r").then(() => mail.accessKey(mailbox, options)),
    grants: (mailbox) => need(mailbox, "a").then(() => mail.grants(mailbox)),
    async annotations(mailbox) {
      if (mailbox === null) throw ownerOnly();
      if (!mayAnnotate(await need(mailbox, "l"))) throw noRight();
      return mail.annotations(mailbox);
    },
    async annotationVersions() {
      const [versions, allowed] = await Promise.all([mail.annotationVersions(), mailboxesWhere(mayAnnotate)]);
      return versions.filter(({ mailboxId }) => allowed.has(mailboxId));
    },

    emails: async (ids) => mail.emails(await readable(ids)),
    summaries: async (ids) => mail.summaries(await readable(ids)),
    keys: async (ids) => mail.keys(await readable(ids)),
    sortKeys: async (ids) => mail.sortKeys(await readable(ids)),
    descriptions: async (ids, revision) => mail.descriptions(await readable(ids), revision),
    publishThreads: async (ids) => mail.publishThreads(await readable(ids)),
    headers: (ids, allocate) => onlyOf(ids, mail.headers(ids, allocate)),
    read: (ranges, allocate) =>
      onlyOf(
        ranges.map(({ emailId }) => emailId),
        mail.read(ranges, allocate),
      ),
    content: (email) => ({
      size: email.size,
      async *read(start, end) {
        if ((await readable([email.id])).length === 0) throw new PosternError("expunged", "The message is gone");
        yield* mail.content(email).read(start, end);
      },
    }),
    threadEntries: async (threads) => readableEntries(await mail.threadEntries(threads)),
    emailEntries: async (emails) => readableEntries(await mail.emailEntries(emails)),
    async search(candidates, filter, find) {
      const mailboxes = await readableMailboxes();
      const test = (entry: Entry): boolean => mailboxes.has(entry.mailboxId);
      return mail.search(await mail.search(candidates, { kind: "entry", test }, find), filter, find);
    },

    /**
     * Every change of kind `mailbox` is passed on. It holds only an id, and tells the guest that a mailbox was deleted
     * or is no longer shared.
     */
    async changesSince(since) {
      const [{ modSeq, changes }, allowed] = await Promise.all([mail.changesSince(since), readableMailboxes()]);
      return {
        modSeq,
        changes: changes?.filter(({ kind, mailboxId }) => kind === "mailbox" || allowed.has(mailboxId)) ?? null,
      };
    },
  };
}
