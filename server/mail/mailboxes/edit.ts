import { PosternError } from "../../base/errors.ts";
import { readUids } from "../../store/entries/read.ts";
import { rangesOf } from "../../store/entries/uid-ranges.ts";
import { isWithin } from "../../store/mailboxes/names.ts";
import { readGrants } from "../../store/sharing/grants.ts";
import type { Mailbox } from "../../store/types.ts";
import type { MailContext } from "../context.ts";
import { undoable } from "../organise/undo.ts";
import { findMailbox, isGuest, manages } from "../sharing/visits.ts";
import type { ActionResult } from "../types.ts";
import { MailboxSet } from "./mailbox-set.ts";

export async function createMailbox(
  { store }: MailContext,
  name: string,
  parent: string | null,
): Promise<{ id: number }> {
  const path = pathOf(await store.mailboxes(), name, parent);
  const { id } = await store.write((writer) => writer.createMailbox(path, { subscribe: true }));
  return { id };
}

export async function renameMailbox(own: MailContext, id: number, name: string, parent: string | null): Promise<void> {
  const { store, mailboxSet } = await holderOf(own, id);
  const mailbox = mailboxSet.mailbox(id);
  refuseRoles([mailbox], "renamed or moved");
  if (parent !== null && isWithin(parent, mailbox.name)) {
    throw new PosternError("invalid", "A mailbox cannot go inside itself.");
  }
  const path = pathOf(mailboxSet.mailboxes, name, parent);
  if (path !== mailbox.name) await store.write((writer) => writer.renameMailbox(mailbox.name, path));
}

export async function deleteMailbox(own: MailContext, id: number): Promise<ActionResult> {
  const { store, mailboxSet } = await holderOf(own, id);
  const context = { ...own, store };
  const root = mailboxSet.mailbox(id);
  const doomed = mailboxSet.mailboxes.filter((mailbox) => isWithin(mailbox.name, root.name));
  refuseRoles(doomed, "deleted");
  const subscribed = new Set(isGuest(store) ? [] : await store.subscriptions());
  // Descendants go first, so that undoing brings back each parent before its children.
  doomed.sort((a, b) => b.name.length - a.name.length);

  return undoable(context, async ({ writer, transaction, steps }) => {
    const trash = await writer.ensureMailbox("trash");
    let count = 0;
    for (const mailbox of doomed) {
      // The UIDs are read under the account's lock. Otherwise mail that has just arrived would go with the mailbox.
      const moved = await writer.move(mailbox.id, await readUids(transaction, store.id, mailbox.id), trash.id);
      const grants = await readGrants(transaction, context.store.id, mailbox.id);
      await writer.deleteMailbox(mailbox.id, moved);
      const { name } = mailbox;
      if (subscribed.has(name)) await writer.setSubscribed(name, false);
      steps.push({
        kind: "mailbox",
        name,
        subscribe: subscribed.has(name),
        grants,
        from: trash.id,
        uids: rangesOf(moved.to),
      });
      count += moved.to.length;
    }
    return count;
  });
}

/** Finds the account that has the mailbox, which must be the user's own or one of their teams. */
async function holderOf(
  own: MailContext,
  id: number,
): Promise<{ store: MailContext["store"]; mailboxSet: MailboxSet }> {
  const { store, mailboxes } = await findMailbox(own.store, id);
  if (!manages(store, mailboxes)) throw new PosternError("not-found", "That mailbox does not exist.");
  return { store, mailboxSet: new MailboxSet(mailboxes) };
}

function pathOf(mailboxes: readonly Mailbox[], name: string, parent: string | null): string {
  if (parent === null) return name;
  if (mailboxes.some((mailbox) => isWithin(mailbox.name, parent))) return `${parent}/${name}`;
  throw new PosternError("not-found", "The mailbox to put it in does not exist.");
}

function refuseRoles(mailboxes: readonly Mailbox[], verb: string): void {
  const special = mailboxes.find((mailbox) => mailbox.role !== null);
  if (special) throw new PosternError("not-allowed", `${special.name} is a standard mailbox, and cannot be ${verb}.`);
}
