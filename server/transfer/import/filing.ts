import type { Transaction } from "../../../db/driver/transaction.ts";
import type { MailWriter } from "../../store/api.ts";
import type { EmailId, Mailbox, MailboxId, NewEntry, Uid } from "../../store/types.ts";
import { ImportBody } from "./body.ts";
import type { FoundMessage } from "./found.ts";
import { countCopies, findMarked, keyOf, type Mark, originMark, saveMarks } from "./marks.ts";
import type { ImportKey } from "./records.ts";

export interface PendingMessage {
  message: FoundMessage;
  sha256: Buffer;
  mailboxes: Mailbox[];
}

interface Missing {
  ready: PendingMessage;
  entry: NewEntry;
  mark: Mark;
}

/** Where each message was first stored. Its other mailboxes get a copy of that entry, and so share its bytes. */
type Homes = Map<PendingMessage, { mailbox: MailboxId; uid: Uid; id: EmailId }>;

/** Stores the messages of a batch that the account lacks, and returns how many those were. */
export async function fileBatch(
  writer: MailWriter,
  transaction: Transaction,
  { account, id }: ImportKey,
  batch: readonly PendingMessage[],
): Promise<number> {
  const wanted = batch.flatMap((ready) =>
    ready.mailboxes.map((mailbox) => ({ ready, mailbox: mailbox.id, key: keyOf(mailbox.name, ready.sha256) })),
  );
  const counted = wanted.map(({ ready: { message }, key }) => (message.scope ? keyOf(message.scope, key) : key));
  const copies = await countCopies(transaction, account, id, counted);
  const marked = wanted.map((want, at) => ({ ...want, copy: copies[at] ?? 1 }));
  const held = await findMarked(transaction, account, marked);

  const marks: (Mark & { id: EmailId })[] = [];
  const note = ({ message }: PendingMessage, email: EmailId): void => {
    if (message.origin) marks.push({ ...originMark(message.origin), id: email });
  };
  const missing = new Map<MailboxId, Missing[]>();
  const claimed = new Set<string>();
  for (const [at, { ready, mailbox, key, copy }] of marked.entries()) {
    const { body, flags, keywords, receivedAt } = ready.message;
    const email = held[at];
    const claim = `${copy} ${key.toString("latin1")}`;
    if (!(body instanceof ImportBody)) continue;
    if (email) note(ready, email);
    if (email || claimed.has(claim)) continue;
    claimed.add(claim);
    const list = missing.get(mailbox) ?? [];
    missing.set(mailbox, list);
    list.push({ ready, entry: { content: body, flags, keywords, receivedAt }, mark: { key, copy } });
  }

  const homes: Homes = new Map();
  for (const [mailbox, list] of missing) {
    await place(writer, mailbox, list, homes);
    for (const { ready, mark } of list) {
      const home = homes.get(ready);
      if (!home) throw new Error("A message of the batch was not stored");
      marks.push({ ...mark, id: home.id });
      note(ready, home.id);
    }
  }
  saveMarks(transaction, account, marks);
  return homes.size;
}

/**
 * Adds messages to a mailbox in order. Each run of new messages takes one append, and each run of messages already
 * stored in one other mailbox takes one copy.
 */
async function place(writer: MailWriter, mailbox: MailboxId, list: readonly Missing[], homes: Homes): Promise<void> {
  const runs: { from: MailboxId | undefined; run: Missing[] }[] = [];
  for (const item of list) {
    const from = homes.get(item.ready)?.mailbox;
    const last = runs.at(-1);
    if (last && last.from === from) last.run.push(item);
    else runs.push({ from, run: [item] });
  }
  for (const { from, run } of runs) {
    if (from !== undefined) {
      await writer.copy(
        from,
        run.flatMap(({ ready }) => homes.get(ready)?.uid ?? []),
        mailbox,
      );
      continue;
    }
    const { entries } = await writer.append(
      mailbox,
      run.map(({ entry }) => entry),
    );
    for (const [at, { ready }] of run.entries()) {
      const entry = entries[at];
      if (entry) homes.set(ready, { mailbox, uid: entry.uid, id: entry.emailId });
    }
  }
}
