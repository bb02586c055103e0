import { type Queryable, statement } from "../../../db/statement.ts";
import { INBOX, nameFault } from "../mailboxes/names.ts";
import { allMailboxes, type MailboxRecord } from "../mailboxes/record.ts";
import type { Grants } from "../sharing/rights.ts";
import type { AccountId, MailboxId, Role, Uid } from "../types.ts";
import type { KeptKey } from "./kept-entries.ts";
import { daysAgo, inMilliseconds } from "./policy.ts";

/** A row of `deleted_mailboxes`. */
export interface DeletedMailbox {
  id: MailboxId;
  name: string;
  role: Role | null;
  grants: Grants;
  deletedAt: number;
  isExpired: boolean;
  parentId: MailboxId | null;
  parentName: string | null;
  /** The Trash and the UIDs to which the webmail moved this mailbox's mail before deleting it. */
  trashed: { mailboxId: MailboxId; first: Uid; last: Uid } | null;
  recoveredAs: MailboxId | null;
}

/** A mailbox that mail can come back to. */
export interface Destination {
  name: string;
  /** Null if it has to be made. */
  id: MailboxId | null;
  /** The deleted mailboxes whose place it takes, the latest first. */
  replaces: DeletedMailbox[];
}

const DELETED = statement<DeletedMailbox>(`
  SELECT id, name, role, grants, ${inMilliseconds("at")} AS "deletedAt", at <= ${daysAgo("$2")} OR $2 = 0 AS "isExpired",
    parent_id AS "parentId", parent_name AS "parentName", recovered_as AS "recoveredAs",
    CASE WHEN first_trash_uid IS NOT NULL THEN
      json_build_object('mailboxId', trash_id, 'first', first_trash_uid, 'last', last_trash_uid) END AS trashed
  FROM deleted_mailboxes WHERE account_id = $1 ORDER BY at DESC, length(name)`);

/**
 * Works out where the mail of each mailbox belongs today. A mailbox is followed by its id, through any rename. The mail of
 * a deleted one goes to the mailbox that has since taken its role or its name, and otherwise the mailbox is made again,
 * below its parent wherever that now is.
 */
export class Destinations {
  /** The latest first. */
  readonly deleted: readonly DeletedMailbox[];
  readonly #existing: readonly MailboxRecord[];
  readonly #byId = new Map<MailboxId, Destination>();
  readonly #byName = new Map<string, Destination>();
  readonly #namesThen = new Map<MailboxId, string>();
  /** For each Trash, the deleted mailbox that each of its UIDs came from. */
  readonly #trashedFrom = new Map<MailboxId, Map<number, MailboxId>>();

  static async read(database: Queryable, account: AccountId, recoveryDays: number): Promise<Destinations> {
    const reading = [allMailboxes(database, account), database.query(DELETED, [account, recoveryDays])] as const;
    return new Destinations(...(await Promise.all(reading)));
  }

  private constructor(existing: readonly MailboxRecord[], deleted: readonly DeletedMailbox[]) {
    this.#existing = existing;
    this.deleted = deleted;
    for (const { id, name } of [...existing, ...deleted]) this.#namesThen.set(id, name);
    for (const { id, name } of existing) {
      const destination = { name, id, replaces: [] };
      this.#byId.set(id, destination);
      this.#byName.set(name, destination);
    }
    // A mailbox's parent and its replacement can only have been deleted after it, so they are placed before it.
    for (const mailbox of deleted) {
      this.#byId.set(mailbox.id, this.#place(mailbox));
      this.#noteTrashed(mailbox);
    }
  }

  ofMailbox(id: MailboxId): Destination {
    return this.#byId.get(id) ?? this.named(INBOX);
  }

  ofEntry({ mailboxId, uid }: KeptKey): Destination {
    return this.ofMailbox(this.#trashedFrom.get(mailboxId)?.get(uid) ?? mailboxId);
  }

  named(name: string): Destination {
    const destination = this.#byName.get(name) ?? { name, id: null, replaces: [] };
    this.#byName.set(name, destination);
    return destination;
  }

  /** The name that a mailbox has, or had when it was deleted. */
  lastName(id: MailboxId): string {
    return this.#namesThen.get(id) ?? INBOX;
  }

  idsWithRole(role: Role): MailboxId[] {
    return [...this.#existing, ...this.deleted].filter((mailbox) => mailbox.role === role).map(({ id }) => id);
  }

  #place(mailbox: DeletedMailbox): Destination {
    const recovered = mailbox.recoveredAs !== null && this.#byId.get(mailbox.recoveredAs);
    if (recovered) return recovered;
    const holder = mailbox.role && this.#existing.find(({ role }) => role === mailbox.role);
    const destination = this.named(holder ? holder.name : this.#nameToday(mailbox));
    destination.replaces.push(mailbox);
    return destination;
  }

  #nameToday({ name, parentId, parentName }: DeletedMailbox): string {
    const parent = parentId !== null && this.#byId.get(parentId);
    if (!parent || parentName === null) return name;
    const followed = parent.name + name.slice(parentName.length);
    return nameFault(followed) ? name : followed;
  }

  #noteTrashed({ id, trashed, isExpired }: DeletedMailbox): void {
    if (!trashed || isExpired) return;
    const origins = this.#trashedFrom.get(trashed.mailboxId) ?? new Map<number, MailboxId>();
    this.#trashedFrom.set(trashed.mailboxId, origins);
    for (let uid: number = trashed.first; uid <= trashed.last; uid++) origins.set(uid, id);
  }
}
