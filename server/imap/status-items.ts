import { mailboxObjectId } from "../store/object-ids.ts";
import { Flag } from "../store/types.ts";
import type { ResolvedMailbox } from "./mailbox-names.ts";
import type { Session } from "./session.ts";
import type { Decoder } from "./wire/decoder.ts";
import * as encode from "./wire/encoder.ts";
import { bad } from "./wire/refusal.ts";

type StatusItem = (resolved: ResolvedMailbox, session: Session) => number | string | Promise<number>;

const STATUS_ITEMS: Readonly<Record<string, StatusItem>> = {
  MESSAGES: ({ mailbox }) => mailbox.total,
  UIDNEXT: ({ mailbox }) => mailbox.uidNext,
  UIDVALIDITY: ({ mailbox }) => mailbox.uidValidity,
  UNSEEN: ({ mailbox }) => mailbox.unseen,
  DELETED: ({ mailbox }) => mailbox.deleted,
  "DELETED-STORAGE": sumDeleted,
  MAILBOXID: ({ mailbox }) => `(${mailboxObjectId(mailbox)})`,
  SIZE: ({ mailbox }) => mailbox.size,
  RECENT: countRecent,
  APPENDLIMIT: (_, session) => session.services.maxMessageSize,
  HIGHESTMODSEQ({ mailbox }, session) {
    session.enableCondstore();
    return mailbox.highestModSeq;
  },
};

export type StatusItems = ReadonlyMap<string, StatusItem>;

export function parseStatusItems(input: Decoder): StatusItems {
  const items = input.list((): [string, StatusItem] => {
    const name = input.name();
    const item = STATUS_ITEMS[name];
    if (!item) throw bad(`Unknown status item ${name.slice(0, 40)}`);
    return [name, item];
  });
  if (items.length === 0) throw bad("Name at least one status item");
  return new Map(items);
}

/** Sends the STATUS response for a mailbox that the client calls `name`. */
export async function sendStatus(
  session: Session,
  name: string,
  resolved: ResolvedMailbox,
  items: StatusItems,
): Promise<void> {
  const values: string[] = [];
  for (const [label, item] of items) values.push(`${label} ${await item(resolved, session)}`);
  session.send(`STATUS ${encode.mailbox(name, session)} (${values.join(" ")})`);
}

async function countRecent({ account, mailbox }: ResolvedMailbox, session: Session): Promise<number> {
  if (session.state === "selected" && session.selected.id === mailbox.id) {
    await session.report.arrivals();
    return session.selected.recentCount;
  }
  if (mailbox.firstRecentUid >= mailbox.uidNext) return 0;
  if (mailbox.total === mailbox.uidNext - 1) return mailbox.uidNext - mailbox.firstRecentUid;
  const index = await account.index(mailbox.id);
  return index.positionFrom(mailbox.uidNext) - index.positionFrom(mailbox.firstRecentUid);
}

/** Returns the total size in octets of the messages marked `\Deleted` (RFC 9208 §4.1.4). */
async function sumDeleted({ account, mailbox }: ResolvedMailbox): Promise<number> {
  if (mailbox.deleted === 0) return 0;
  const entries = (await account.index(mailbox.id)).entries();
  return entries.reduce((sum, { flags, size }) => (flags & Flag.deleted ? sum + size : sum), 0);
}
