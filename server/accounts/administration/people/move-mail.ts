import { isPosternError, PosternError } from "../../../base/errors.ts";
import type { AccountStore } from "../../../store/api.ts";
import type { Entry, Uid } from "../../../store/types.ts";

/** The maximum moved in one transaction, which locks both accounts while it runs. */
const BATCH = { messages: 100, bytes: 16 * 1024 * 1024 };

/**
 * Moves every message of `from` into mailboxes of the same names under `folder` in `into`, with flags and dates. Each
 * message is in exactly one of the two accounts at any moment. Returns how many were moved.
 */
export async function moveAllMail(from: AccountStore, into: AccountStore, folder: string): Promise<number> {
  await checkRoom(from, into);
  let moved = 0;
  for (const mailbox of await from.mailboxes()) {
    if (mailbox.total === 0) continue;
    const name = `${folder}/${mailbox.name}`;
    const target =
      (await into.findMailbox(name)) ?? (await into.write((writer) => writer.createMailbox(name, { subscribe: true })));
    for (const uids of batchesOf((await from.index(mailbox.id)).entries())) {
      // The store moves between accounts only for a user who has rights in both.
      const copied = await into
        .visit(from.id)
        .write((writer) => writer.move(mailbox.id, uids, target.id, { into: into.id }), into.id)
        .catch(explainFull);
      moved += copied.to.length;
    }
  }
  return moved;
}

async function checkRoom(from: AccountStore, into: AccountStore): Promise<void> {
  const [{ used: needed }, { used, limits }] = await Promise.all([from.quota(), into.quota()]);
  const fits = (kind: "storage" | "messages"): boolean => used[kind] + needed[kind] <= (limits[kind] ?? Infinity);
  if (needed.messages > 0 && !(fits("storage") && fits("messages"))) throw noRoom();
}

function explainFull(error: unknown): never {
  throw isPosternError(error, "over-quota") ? noRoom() : error;
}

function noRoom(): PosternError {
  return new PosternError("over-quota", "The colleague's quota has no room for this mail. Raise it and try again.");
}

function* batchesOf(entries: readonly Entry[]): Iterable<Uid[]> {
  let uids: Uid[] = [];
  let bytes = 0;
  for (const { uid, size } of entries) {
    uids.push(uid);
    bytes += size;
    if (uids.length < BATCH.messages && bytes < BATCH.bytes) continue;
    yield uids;
    [uids, bytes] = [[], 0];
  }
  if (uids.length > 0) yield uids;
}
