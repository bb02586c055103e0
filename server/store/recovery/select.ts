import { statement } from "../../../db/statement.ts";
import { gather } from "../../async/slices.ts";
import type { StoreServices } from "../account.ts";
import { canonicalName, isWithin } from "../mailboxes/names.ts";
import { type TextFilter, textQuery } from "../search/text-query.ts";
import type { AccountId, EmailId, MailboxId } from "../types.ts";
import type { RecoveryFilter } from "./api.ts";
import { type DeletedMailbox, type Destination, Destinations } from "./destinations.ts";
import { supersededDrafts } from "./drafts.ts";
import { idOf, type KeptEntry, readKeptEntries } from "./kept-entries.ts";
import { readPolicy } from "./policy.ts";

const LAST_EMAIL = statement<{ id: EmailId | null }>("SELECT max(id) AS id FROM emails WHERE account_id = $1");

/** What a filter selects, as of one moment. Entries are in the order of `readKeptEntries`. */
export interface RecoverySelection {
  /** What recovery would bring back. */
  entries: KeptEntry[];
  /** Also those that are too old, were moved or have a later version. */
  matching: KeptEntry[];
  all: KeptEntry[];
  /** The deleted mailboxes that the filter selects. There are none if it selects messages by id, sender or text. */
  mailboxes: DeletedMailbox[];
  destinations: Destinations;
  /** Mail that arrived after this email was not compared with the entries. */
  lastEmail: number;
}

export async function select(
  services: StoreServices,
  account: AccountId,
  filter: RecoveryFilter,
): Promise<RecoverySelection> {
  const { all, destinations, drafts, lastEmail } = await services.database.transaction(async (snapshot) => {
    const { recoveryDays } = await readPolicy(snapshot);
    const [all, destinations, [last]] = await Promise.all([
      readKeptEntries(snapshot, account, recoveryDays),
      Destinations.read(snapshot, account, recoveryDays),
      snapshot.query(LAST_EMAIL, [account]),
    ]);
    const drafts = await supersededDrafts(snapshot, account, all, destinations);
    return { all, destinations, drafts, lastEmail: last?.id ?? 0 };
  }, "snapshot");

  const { since = Number.NEGATIVE_INFINITY, until = Number.POSITIVE_INFINITY } = filter;
  const root = filter.mailbox === undefined ? undefined : canonicalName(filter.mailbox);
  const wasThere = (time: number, id: MailboxId, destination: Destination): boolean =>
    time >= since &&
    time < until &&
    (root === undefined || isWithin(destination.name, root) || isWithin(destinations.lastName(id), root));
  const ids = filter.ids && new Set(filter.ids);
  const found = all.length === 0 ? [] : await emailsWithText(services, account, filter);
  const matching = await where(
    all,
    (entry) =>
      wasThere(entry.expungedAt, entry.mailboxId, destinations.ofEntry(entry)) &&
      (!ids || ids.has(idOf(entry))) &&
      found.every((emails) => emails.has(entry.emailId)),
  );
  const entries = await where(
    matching,
    (entry) => !entry.isExpired && (filter.includeDuplicates || !(entry.wasMoved || drafts.has(entry))),
  );
  const picksMessages = Boolean(ids || filter.from || filter.text);
  const mailboxes = destinations.deleted.filter(
    ({ id, deletedAt }) => !picksMessages && wasThere(deletedAt, id, destinations.ofMailbox(id)),
  );
  return { entries, matching, all, mailboxes, destinations, lastEmail };
}

/** The selected mailboxes that can be recovered and that nothing has taken the place of. */
export function missingMailboxes({ mailboxes, destinations }: RecoverySelection): Set<Destination> {
  const recoverable = mailboxes.filter(({ isExpired, recoveredAs }) => !isExpired && recoveredAs === null);
  return new Set(recoverable.map(({ id }) => destinations.ofMailbox(id)).filter(({ id }) => id === null));
}

/** The entries by the mailbox that they go to, with the missing mailboxes, parents before their children. */
export function byDestination(selection: RecoverySelection): [Destination, KeptEntry[]][] {
  const groups = new Map<Destination, KeptEntry[]>([...missingMailboxes(selection)].map((missing) => [missing, []]));
  for (const entry of selection.entries) {
    const destination = selection.destinations.ofEntry(entry);
    const group = groups.get(destination);
    if (group) group.push(entry);
    else groups.set(destination, [entry]);
  }
  return [...groups].sort(([a], [b]) => (a.name < b.name ? -1 : 1));
}

export function sizeOf(entries: readonly KeptEntry[]): number {
  return entries.reduce((sum, { size }) => sum + size, 0);
}

export function where(entries: readonly KeptEntry[], test: (entry: KeptEntry) => boolean): Promise<KeptEntry[]> {
  return gather(entries, (entry) => (test(entry) ? [entry] : []));
}

/** For each text that the filter asks for, the emails that have it. */
async function emailsWithText(
  { finder }: StoreServices,
  account: AccountId,
  { from, text }: RecoveryFilter,
): Promise<Set<EmailId>[]> {
  const conditions: TextFilter[][] = [];
  if (from) conditions.push([{ kind: "header", name: "from", text: from }]);
  if (text) conditions.push((["text", "visible"] as const).map((kind) => ({ kind, text })));
  const found: Set<EmailId>[] = [];
  for (const alternatives of conditions) {
    const queries = alternatives.flatMap((alternative) => textQuery(alternative) ?? []);
    // Text that folds away to nothing must not select everything, least of all for erasing.
    const among = { account, user: account, emails: "all" } as const;
    found.push(new Set(queries.length === 0 ? [] : await finder.withAnyText(among, queries)));
  }
  return found;
}
