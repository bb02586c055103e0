import { slices, sorted } from "../../async/slices.ts";
import { rangesOf } from "../../store/entries/uid-ranges.ts";
import type { Entry, MailboxId, Uid } from "../../store/types.ts";
import type { UndoJournal } from "./undo.ts";

export type EntryKey = Pick<Entry, "mailboxId" | "uid">;

/** Exactly one flag or one keyword. With two, the store's result would not say which of them changed. */
export type Mark = { flags: number } | { keywords: [string] };

/** Changes entries in any number of mailboxes, and records an undo step for whatever really changed. */
export class Edits {
  readonly #journal: UndoJournal;
  readonly #changed = new Map<MailboxId, Set<Uid>>();

  constructor(journal: UndoJournal) {
    this.#journal = journal;
  }

  changed({ mailboxId, uid }: EntryKey): boolean {
    return this.#changed.get(mailboxId)?.has(uid) === true;
  }

  async mark(keys: readonly EntryKey[], mark: Mark, value: boolean): Promise<void> {
    const { writer, steps } = this.#journal;
    for (const [mailbox, uids] of await byMailbox(keys)) {
      const { changed } = await writer.setFlags(mailbox, uids, { mode: value ? "add" : "remove", ...mark });
      if (changed.length === 0) continue;
      await this.#note(mailbox, changed);
      steps.push({
        kind: "flags",
        mailbox,
        uids: rangesOf(changed),
        change: { mode: value ? "remove" : "add", ...mark },
      });
    }
  }

  /**
   * Returns the entries' new keys. Mark entries after moving them, never before: an undo runs in reverse, and moving
   * back gives them new UIDs, which an earlier step would not know.
   */
  async move(keys: readonly EntryKey[], target: MailboxId): Promise<EntryKey[]> {
    const { writer, steps } = this.#journal;
    const moved: EntryKey[] = [];
    for (const [mailbox, uids] of await byMailbox(keys)) {
      if (mailbox === target) continue;
      const { from, to } = await writer.move(mailbox, uids, target);
      if (to.length === 0) continue;
      await this.#note(mailbox, from);
      steps.push({ kind: "move", from: target, uids: rangesOf(to), to: mailbox });
      for (const uid of to) moved.push({ mailboxId: target, uid });
    }
    return moved;
  }

  /** Expunges entries. This cannot be undone, so it records no step. */
  async expunge(keys: readonly EntryKey[]): Promise<void> {
    for (const [mailbox, uids] of await byMailbox(keys))
      await this.#note(mailbox, await this.#journal.writer.expunge(mailbox, uids));
  }

  async #note(mailbox: MailboxId, uids: readonly Uid[]): Promise<void> {
    const changed = this.#changed.get(mailbox) ?? new Set();
    for await (const slice of slices(uids)) for (const uid of slice) changed.add(uid);
    this.#changed.set(mailbox, changed);
  }
}

/** Groups UIDs by mailbox. They are sorted here with yields, since the store's own sort would block the event loop. */
async function byMailbox(keys: readonly EntryKey[]): Promise<Map<MailboxId, Uid[]>> {
  const groups = new Map<MailboxId, Uid[]>();
  for await (const slice of slices(keys)) {
    for (const { mailboxId, uid } of slice) if (!groups.get(mailboxId)?.push(uid)) groups.set(mailboxId, [uid]);
  }
  for (const [mailbox, uids] of groups) groups.set(mailbox, await sorted(uids, (a, b) => a - b));
  return groups;
}
