import type { MailboxIndex } from "../../store/api.ts";
import { mailboxObjectId } from "../../store/object-ids.ts";
import { Flag, type ModSeq } from "../../store/types.ts";
import { type Command, type Completion, defineCommand } from "../command.ts";
import { listingOf, sendListing } from "../list/response.ts";
import { resolve } from "../mailbox-names.ts";
import { revoked, Selection } from "../selection.ts";
import type { Session } from "../session.ts";
import type { Decoder } from "../wire/decoder.ts";
import { bad } from "../wire/refusal.ts";
import { formatRanges, includes, normalize, type Range, STAR } from "../wire/sequence-set.ts";

/** What a client remembers of the mailbox (RFC 7162 §3.2.5). */
interface Resync {
  uidValidity: number;
  modSeq: ModSeq;
  uids: Range[];
}

interface Parameters {
  condstore?: boolean;
  resync?: Resync;
}

const PARAMETERS: Record<string, (input: Decoder) => Parameters> = {
  CONDSTORE: () => ({ condstore: true }),
  QRESYNC: (input) => ({ resync: parseResync(input.sp()) }),
};

/** RFC 9051 §6.3.2. */
export const select = defineOpening({ examined: false });

/** RFC 9051 §6.3.3. */
export const examine = defineOpening({ examined: true });

function defineOpening({ examined }: { examined: boolean }): Command {
  return defineCommand({
    state: "authenticated",
    unselects: true,
    parse: (input) => ({ name: input.sp().mailbox(), ...parseParameters(input) }),
    async run({ name, condstore, resync }, session): Promise<Completion> {
      session.closeSelected();
      if (resync && !session.enabled.has("QRESYNC")) throw bad("ENABLE QRESYNC first");
      if (condstore) session.enableCondstore();
      const found = await resolve(session.account, name, "r");
      const { account, mailbox } = found;
      if (session.enabled.has("IMAP4rev2")) sendListing(session, "LIST", await listingOf(found));
      session.select(new Selection(found, await account.index(mailbox.id), { examined }));
      await describe(session);
      if (resync?.uidValidity === mailbox.uidValidity) await resynchronise(session, resync);
      return { code: session.selected.readOnly ? "READ-ONLY" : "READ-WRITE" };
    },
  });
}

async function describe(session: Session): Promise<void> {
  const { index, tracker } = session.selected;
  await session.report.opening();
  if (session.selected.revoked) throw revoked();
  const unseen = session.enabled.has("IMAP4rev2") ? null : firstUnseen(index);
  if (unseen && unseen <= tracker.lastUid) session.send(`OK [UNSEEN ${tracker.numberOf(unseen)}] First unseen`);
  session.send(`OK [UIDVALIDITY ${index.mailbox.uidValidity}] UIDs are valid`);
  session.send(`OK [UIDNEXT ${tracker.lastUid + 1}] Next UID`);
  session.send(`OK [MAILBOXID (${mailboxObjectId(index.mailbox)})] Mailbox id`);
  session.send("OK [URLMECH INTERNAL] URLs can be signed");
  session.report.modSeq();
}

function firstUnseen(index: MailboxIndex): number | null {
  if (index.mailbox.unseen === 0) return null;
  for (let position = 0; position < index.count; position++) {
    if (!(index.flagsAt(position) & Flag.seen)) return index.uidAt(position);
  }
  return null;
}

async function resynchronise(session: Session, { modSeq, uids }: Resync): Promise<void> {
  const { selected, connection } = session;
  const vanished = await selected.vanished(uids, modSeq);
  if (vanished.length > 0) session.send(`VANISHED (EARLIER) ${formatRanges(vanished)}`);
  const known = normalize(uids, selected.tracker.lastUid);
  for (const uid of selected.index.changedSince(modSeq)) {
    const message = includes(known, uid) && selected.tracker.find(uid);
    if (message) session.report.flags(message);
    if (connection.full) await connection.drained();
  }
}

function parseParameters(input: Decoder): Parameters {
  return input.more() ? input.options(PARAMETERS, "parameter") : {};
}

function parseResync(input: Decoder): Resync {
  const uidValidity = input.expect("(").nzNumber();
  const modSeq = input.sp().number64() as ModSeq;
  let more = input.more();
  let uids: Range[] = [[1, STAR]];
  if (more && !input.peek("(")) {
    uids = input.ranges();
    more = input.more();
  }
  // The sequence match data is skipped. It helps a server that forgets expunges, and our store does not need it.
  if (more) input.list(() => input.ranges());
  input.expect(")");
  return { uidValidity, modSeq, uids };
}
