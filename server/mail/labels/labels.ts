import type { Orm } from "../../../db/driver/transaction.ts";
import { labels } from "../../../db/schema/webmail.ts";
import { distinct } from "../../base/collections.ts";
import { PosternError } from "../../base/errors.ts";
import type { MailContext } from "../context.ts";
import { allEntries, hasKeyword } from "../entries.ts";
import { Edits } from "../organise/edits.ts";
import { undoable } from "../organise/undo.ts";
import { LABEL_COLORS } from "../schemas.ts";
import type { ActionResult, Label, LabelColor } from "../types.ts";
import { keywordFor } from "./keywords.ts";
import { LabelBook } from "./label-book.ts";

const MAX_LABELS = 500;

export function createLabel(context: MailContext, name: string, color?: LabelColor): Promise<Label> {
  return saveLabel(context, (book) => {
    const others = book.all();
    if (others.length >= MAX_LABELS) throw new PosternError("limit", `You can have at most ${MAX_LABELS} labels.`);
    refuseTakenName(book, name, null);
    const keyword = keywordFor(name, new Set(others.map((label) => label.keyword)));
    return { keyword, name, color: color ?? LABEL_COLORS[others.length % LABEL_COLORS.length] ?? "gray" };
  });
}

export function updateLabel(context: MailContext, keyword: string, change: Partial<Label>): Promise<Label> {
  return saveLabel(context, (book) => {
    const label = book.get(keyword);
    if (change.name !== undefined && change.name !== label.name) refuseTakenName(book, change.name, keyword);
    return { keyword, name: change.name ?? label.name, color: change.color ?? label.color };
  });
}

export async function deleteLabel(context: MailContext, keyword: string): Promise<ActionResult> {
  const { store, database } = context;
  const modSeq = await store.modSeq();
  const mailboxes = await store.mailboxes();
  const label = (await LabelBook.read(store, database.orm, mailboxes)).get(keyword);
  const used = mailboxes.filter((mailbox) => mailbox.keywords.some((other) => other.toLowerCase() === keyword));
  const candidates = await allEntries(
    store,
    used.map(({ id }) => id),
  );
  const labelled = candidates.filter((entry) => hasKeyword(entry, keyword));

  return undoable(context, async (journal) => {
    await new Edits(journal).mark(labelled, { keywords: [keyword] }, false);
    await upsert(context, journal.transaction.orm, label, modSeq);
    journal.steps.push({ kind: "label", keyword });
    return distinct(labelled.map((entry) => entry.emailId)).length;
  });
}

/**
 * Saves the label that `decide` returns. It runs under the account's lock, so that two tabs cannot take the same name.
 */
async function saveLabel(context: MailContext, decide: (book: LabelBook) => Label): Promise<Label> {
  const { store } = context;
  const mailboxes = await store.mailboxes();
  return store.write(async (_writer, { orm }) => {
    const label = decide(await LabelBook.read(store, orm, mailboxes));
    await upsert(context, orm, label, null);
    return label;
  });
}

async function upsert({ store }: MailContext, orm: Orm, label: Label, deletedModSeq: number | null): Promise<void> {
  await orm
    .insert(labels)
    .values({ accountId: store.id, ...label, deletedModSeq })
    .onConflictDoUpdate({ target: [labels.accountId, labels.keyword], set: { ...label, deletedModSeq } });
}

function refuseTakenName(book: LabelBook, name: string, ownKeyword: string | null): void {
  if (book.named(name).some((label) => label.keyword !== ownKeyword)) {
    throw new PosternError("already-exists", `There is already a label named “${name}”.`);
  }
}
