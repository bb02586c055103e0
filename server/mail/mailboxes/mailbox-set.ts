import { PosternError } from "../../base/errors.ts";
import { type EmailId, type Entry, Flag, type Mailbox, type MailboxId, type Role } from "../../store/types.ts";
import { hasFlag } from "../entries.ts";

/** A snapshot of an account's mailboxes, which also decides which of their entries a view shows. */
export class MailboxSet {
  readonly mailboxes: readonly Mailbox[];
  readonly #byId: ReadonlyMap<number, Mailbox>;
  readonly #opened: ReadonlySet<MailboxId>;

  /** Mail in Trash and Junk is hidden unless those mailboxes are among `opened`. */
  constructor(mailboxes: readonly Mailbox[], opened: Iterable<MailboxId> = []) {
    this.mailboxes = mailboxes;
    this.#byId = new Map(mailboxes.map((mailbox) => [mailbox.id, mailbox]));
    this.#opened = new Set(opened);
  }

  opening(ids: Iterable<MailboxId>): MailboxSet {
    return new MailboxSet(this.mailboxes, [...this.#opened, ...ids]);
  }

  mailbox(id: number): Mailbox {
    const mailbox = this.#byId.get(id);
    if (!mailbox) throw new PosternError("not-found", "That mailbox does not exist.");
    return mailbox;
  }

  withRole(role: Role): Mailbox | undefined {
    return this.mailboxes.find((mailbox) => mailbox.role === role);
  }

  isIn(entry: { mailboxId: MailboxId }, ...roles: Role[]): boolean {
    const role = this.#byId.get(entry.mailboxId)?.role;
    return role != null && roles.includes(role);
  }

  reaches(mailboxId: MailboxId): boolean {
    const role = this.#byId.get(mailboxId)?.role;
    return (role !== "trash" && role !== "junk") || this.#opened.has(mailboxId);
  }

  reached(): MailboxId[] {
    return this.mailboxes.map(({ id }) => id).filter((id) => this.reaches(id));
  }

  /**
   * An entry flagged `\Deleted` is one that an IMAP client has deleted but not yet expunged. Only Trash shows those.
   */
  shows(entry: Entry): boolean {
    return this.reaches(entry.mailboxId) && (!hasFlag(entry, Flag.deleted) || this.isIn(entry, "trash"));
  }

  /**
   * Returns the entries to show of a thread that was opened at `email`. That email is always shown. If it is hidden in
   * Trash or Junk, the thread's other mail in that mailbox is shown too.
   */
  around(email: EmailId, entries: readonly Entry[]): Entry[] {
    const own = entries.filter((entry) => entry.emailId === email);
    if (own.some((entry) => this.shows(entry))) return entries.filter((entry) => this.shows(entry));
    const wider = this.opening(own.map((entry) => entry.mailboxId));
    return entries.filter((entry) => entry.emailId === email || wider.shows(entry));
  }
}
