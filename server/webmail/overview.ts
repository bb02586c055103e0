import type { MailContext } from "../mail/context.ts";
import { LabelBook } from "../mail/labels/label-book.ts";
import { mailboxTree } from "../mail/mailboxes/tree.ts";
import { listSearches } from "../mail/search/saved-searches.ts";
import { readSharedMail } from "../mail/sharing/shared-mail.ts";
import type { Mailbox } from "../store/types.ts";
import { readPreferences } from "./preferences.ts";
import type { Overview, WebmailSettings } from "./types.ts";

export async function readOverview(context: MailContext): Promise<Overview> {
  // The modseq is read first: a stream that starts from it may repeat a change, but cannot miss one.
  const modSeq = await context.store.modSeq();
  const mailboxes = await context.store.mailboxes();
  const [tree, shared, settings] = await Promise.all([
    mailboxTree(context.store, mailboxes),
    readSharedMail(context.store),
    readSettings(context, mailboxes),
  ]);
  return { modSeq, mailboxes: tree, shared, ...settings };
}

export async function readSettings(context: MailContext, mailboxes: readonly Mailbox[]): Promise<WebmailSettings> {
  const [book, savedSearches, preferences] = await Promise.all([
    LabelBook.read(context.store, context.database.orm, mailboxes),
    listSearches(context),
    readPreferences(context),
  ]);
  return { labels: book.all(), savedSearches, preferences };
}
