import { and, eq } from "drizzle-orm";
import type { Orm } from "../../../db/driver/transaction.ts";
import { labels } from "../../../db/schema/webmail.ts";
import { PosternError } from "../../base/errors.ts";
import type { AccountStore } from "../../store/api.ts";
import type { Entry, Mailbox } from "../../store/types.ts";
import { byName } from "../mailboxes/tree.ts";
import { isGuest } from "../sharing/visits.ts";
import type { Label, LabelColor } from "../types.ts";
import { defaultLabel, isLabelKeyword } from "./keywords.ts";

type LabelRow = typeof labels.$inferSelect;

/**
 * A snapshot of the user's labels: those that the user made, and the keywords that other clients set in `mailboxes`.
 */
export class LabelBook {
  readonly #store: AccountStore;
  readonly #labels = new Map<string, Label>();
  readonly #deleted = new Map<string, LabelRow>();

  static async read(store: AccountStore, orm: Orm, mailboxes: readonly Mailbox[]): Promise<LabelBook> {
    const rows = await orm.select().from(labels).where(eq(labels.accountId, store.user));
    // Deleting a label removes it only from the user's own mail, so in shared mail the deletion is ignored.
    return new LabelBook(store, isGuest(store) ? rows.filter((row) => row.deletedModSeq === null) : rows, mailboxes);
  }

  private constructor(store: AccountStore, rows: readonly LabelRow[], mailboxes: readonly Mailbox[]) {
    this.#store = store;
    for (const spelling of mailboxes.flatMap((mailbox) => mailbox.keywords)) {
      const keyword = spelling.toLowerCase();
      if (isLabelKeyword(keyword)) this.#labels.set(keyword, defaultLabel(spelling));
    }
    for (const row of rows) {
      if (row.deletedModSeq === null) this.#labels.set(row.keyword, toLabel(row));
      else {
        this.#labels.delete(row.keyword);
        this.#deleted.set(row.keyword, row);
      }
    }
  }

  all(): Label[] {
    return sorted(this.#labels.values());
  }

  get(keyword: string): Label {
    const label = this.#labels.get(keyword);
    if (!label) throw new PosternError("not-found", "That label does not exist.");
    return label;
  }

  named(name: string): Label[] {
    return this.all().filter((label) => label.name.toLowerCase() === name.toLowerCase());
  }

  on(entries: readonly Entry[]): Label[] {
    const keywords = new Set(entries.flatMap((entry) => entry.keywords.map((keyword) => keyword.toLowerCase())));
    return sorted([...keywords].flatMap((keyword) => this.#labels.get(keyword) ?? []));
  }

  /** Brings back a deleted label that another client has since put on one of these entries. */
  async revive(entries: readonly Entry[]): Promise<void> {
    for (const entry of this.#deleted.size > 0 ? entries : []) {
      for (const spelling of entry.keywords) {
        const row = this.#deleted.get(spelling.toLowerCase());
        if (!row || entry.modSeq <= (row.deletedModSeq ?? 0)) continue;
        await this.#store.write((_writer, { orm }) => restoreLabel(this.#store, orm, row.keyword));
        this.#deleted.delete(row.keyword);
        this.#labels.set(row.keyword, toLabel(row));
      }
    }
  }
}

export async function restoreLabel(store: AccountStore, orm: Orm, keyword: string): Promise<void> {
  await orm
    .update(labels)
    .set({ deletedModSeq: null })
    .where(and(eq(labels.accountId, store.id), eq(labels.keyword, keyword)));
}

function toLabel({ keyword, name, color }: LabelRow): Label {
  return { keyword, name, color: color as LabelColor };
}

function sorted(unsorted: Iterable<Label>): Label[] {
  return [...unsorted].sort((a, b) => byName(a.name, b.name));
}
