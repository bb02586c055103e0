import { gather } from "../../async/slices.ts";
import { groupBy } from "../../base/collections.ts";
import { PosternError } from "../../base/errors.ts";
import { rangesOf } from "../../store/entries/uid-ranges.ts";
import { type Entry, Flag, type Uid } from "../../store/types.ts";
import { hasFlag } from "../entries.ts";
import type { Selected, SelectedRow } from "../organise/selection.ts";
import { undoable } from "../organise/undo.ts";
import type { Action, ActionResult } from "../types.ts";
import { explainFullAccount, type FoundMailbox, holds, isGuest, manages } from "./visits.ts";

/**
 * The rights that a guest needs for each action (RFC 4314 §4). Moves are "" because the store checks their rights. Null
 * marks an action that guests cannot take.
 */
const NEEDED: Record<Action["kind"], string | null> = {
  read: "s",
  star: "w",
  label: "w",
  move: "",
  trash: "",
  mute: null,
  archive: null,
  junk: null,
  snooze: null,
  "delete-forever": null,
};

/**
 * Narrows a selection to the entries on which the user may take the action, since a conversation can span mailboxes
 * with different rights. Throws `no-right` if none is left.
 */
export async function permitted(selected: Selected, action: Action): Promise<Selected> {
  if (!isGuest(selected.context.store)) return selected;
  const isPersonal = action.kind === "mute" || action.kind === "snooze";
  if (!isPersonal && manages(selected.context.store, selected.mailboxSet.mailboxes)) return selected;
  const needed = NEEDED[action.kind];
  if (needed === null) throw new PosternError("no-right", "That can be done only to your own mail.");
  const allowed = new Set(selected.mailboxSet.mailboxes.filter((one) => holds(one, needed)).map(({ id }) => id));
  const isAllowed = (entry: Entry): boolean => allowed.has(entry.mailboxId);
  const targets = await gather(selected.targets, ({ entries, here }): SelectedRow[] =>
    entries.some(isAllowed) ? [{ entries: entries.filter(isAllowed), here: here?.filter(isAllowed) ?? null }] : [],
  );
  if (targets.length === 0 && selected.targets.some(({ entries }) => entries.length > 0)) {
    throw new PosternError("no-right", "You do not have the right to do that in this shared mailbox.");
  }
  return { ...selected, targets };
}

/** A move out of, into or between shared mailboxes. It can be undone only with the rights to move the mail back. */
export async function moveShared(
  { context, mailboxSet }: Selected,
  rows: readonly Entry[][],
  { store: { id: into }, mailbox: target }: Pick<FoundMailbox, "store" | "mailbox">,
): Promise<ActionResult> {
  const { store } = context;
  const sources = groupBy(await gather(rows, (row) => row), (entry) => entry.mailboxId);
  sources.delete(target.id);
  const isReversible = holds(target, "te") && [...sources.keys()].every((id) => holds(mailboxSet.mailbox(id), "i"));
  const uidsIn = (entries: readonly Entry[]): Uid[] => entries.map((entry) => entry.uid);
  return undoable(
    context,
    async ({ writer, steps }) => {
      const moved = new Map<number, Set<Uid>>();
      for (const [source, entries] of sources) {
        // Clear \Deleted. Outside Trash it would hide the mail, and the next EXPUNGE would destroy it.
        const deleted = uidsIn(entries.filter((entry) => hasFlag(entry, Flag.deleted)));
        if (deleted.length > 0) await writer.setFlags(source, deleted, { mode: "remove", flags: Flag.deleted });
        const { from, to } = await writer.move(source, uidsIn(entries), target.id, { into });
        moved.set(source, new Set(from));
        if (isReversible && to.length > 0)
          steps.push({ kind: "move", from: target.id, uids: rangesOf(to), to: source });
      }
      return rows.filter((row) => row.some(({ mailboxId, uid }) => moved.get(mailboxId)?.has(uid))).length;
    },
    into,
  ).catch(explainFullAccount(store, into));
}
