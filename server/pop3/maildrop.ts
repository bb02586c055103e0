import { PosternError } from "../base/errors.ts";
import type { Content } from "../mime/types.ts";
import type { AccountStore, MailboxIndex } from "../store/api.ts";
import { type EmailId, Flag, type Mailbox, type Uid } from "../store/types.ts";

/** A message's number in the session, from 1. */
type MessageNumber = number;

const [DELETED, RETRIEVED] = [1, 2];

/**
 * INBOX as it was at login (RFC 1939 §4). It takes no lock: numbers stand for UIDs, and a message that is expunged
 * elsewhere stays readable, so nothing that happens to the mailbox meanwhile disturbs the session.
 */
export class Maildrop {
  readonly #account: AccountStore;
  readonly #mailbox: Mailbox;
  readonly #uids: Int32Array;
  readonly #emails: Float64Array;
  readonly #sizes: Int32Array;
  readonly #marks: Uint8Array;

  private constructor(account: AccountStore, index: MailboxIndex) {
    this.#account = account;
    this.#mailbox = index.mailbox;
    this.#uids = new Int32Array(index.count);
    this.#emails = new Float64Array(index.count);
    this.#sizes = new Int32Array(index.count);
    this.#marks = new Uint8Array(index.count);
    for (let at = 0; at < index.count; at++) {
      ({ uid: this.#uids[at], emailId: this.#emails[at], size: this.#sizes[at] } = index.entryAt(at));
    }
  }

  static async open(account: AccountStore): Promise<Maildrop> {
    const inbox = await account.findMailbox("INBOX");
    if (!inbox) throw new PosternError("not-found", "The account no longer exists");
    return new Maildrop(account, await account.index(inbox.id));
  }

  /** Yields the numbers of the messages that are not marked as deleted. */
  *numbers(): Iterable<MessageNumber> {
    for (const [at, marks] of this.#marks.entries()) if (!(marks & DELETED)) yield at + 1;
  }

  numberOf(argument: string): MessageNumber {
    const marks = /^\d+$/.test(argument) ? this.#marks[Number(argument) - 1] : undefined;
    if (marks === undefined) throw new PosternError("not-found", "No such message");
    if (marks & DELETED) throw new PosternError("not-found", "That message is marked as deleted");
    return Number(argument);
  }

  size(number: MessageNumber): number {
    return this.#sizes[number - 1] ?? 0;
  }

  /** Returns the id for UIDL. It is never reused, because UIDs are not. */
  uniqueId(number: MessageNumber): string {
    return `${this.#mailbox.uidValidity}.${this.#uids[number - 1]}`;
  }

  content(number: MessageNumber): Content {
    return this.#account.content({ id: this.#emails[number - 1] as EmailId, size: this.size(number) });
  }

  mark(number: MessageNumber, mark: "deleted" | "retrieved"): void {
    this.#marks[number - 1] = (this.#marks[number - 1] ?? 0) | (mark === "deleted" ? DELETED : RETRIEVED);
  }

  reset(): void {
    this.#marks.fill(0);
  }

  /** The UPDATE state (§6): expunges the deleted messages and marks the retrieved ones as seen, in one transaction. */
  async update(): Promise<void> {
    const uidsWhere = (test: (marks: number) => boolean): Uid[] =>
      [...this.#uids.filter((_, at) => test(this.#marks[at] ?? 0))] as Uid[];
    const deleted = uidsWhere((marks) => (marks & DELETED) !== 0);
    const read = uidsWhere((marks) => marks === RETRIEVED);
    if (deleted.length + read.length === 0) return;
    await this.#account.write(async (writer) => {
      await writer.expunge(this.#mailbox.id, deleted);
      await writer.setFlags(this.#mailbox.id, read, { mode: "add", flags: Flag.seen });
    });
  }
}
