import type { UidRange } from "../../store/entries/uid-ranges.ts";
import { settableBy } from "../../store/sharing/rights.ts";
import type { Entry, FlagChange, Flagged, ModSeq } from "../../store/types.ts";
import { type Completion, defineCommand } from "../command.ts";
import { flagsAfter, toFlagList, unknownAmong } from "../flags.ts";
import type { Numbering } from "../selection.ts";
import type { Session } from "../session.ts";
import type { NumberedEntry } from "../tracker.ts";
import type { Decoder } from "../wire/decoder.ts";
import { formatNumbers, type SequenceSet } from "../wire/sequence-set.ts";

interface StoreArguments {
  set: SequenceSet;
  change: Required<FlagChange>;
  silent: boolean;
  unchangedSince?: ModSeq;
}

const MODIFIERS = { UNCHANGEDSINCE: (input: Decoder) => ({ unchangedSince: input.sp().number64() as ModSeq }) };

/**
 * RFC 9051 §6.4.6, with the condition of RFC 7162 §3.1.3. A message that was expunged elsewhere does not make it fail,
 * because clients show a NO to their user.
 */
export const store = defineCommand({
  state: "selected",
  writes: true,
  uid: true,
  keepsNumbers: true,
  parse,
  async run(args, session, { numbering }): Promise<Completion> {
    const { selected, report } = session;
    const ranges = selected.resolve(args.set, numbering);
    if (args.unchangedSince !== undefined) session.enableCondstore();
    const uids = { ranges: selected.tracker.uidRanges(ranges) };
    const hasGhosts = selected.tracker.ghostsIn(uids.ranges).length > 0;
    // .SILENT still needs responses for a guest, whose change may be applied only in part, and with CONDSTORE, which
    // reports each message's new modseq.
    const needsNoResponse =
      args.silent && selected.account.user === selected.account.id && !session.enabled.has("CONDSTORE");
    // If no response is needed, the old flags are not collected. Should another session's change slip in before ours,
    // `assumeKnown` fails, and both are reported afterwards like any other change.
    const messages = needsNoResponse && report.knowsAll ? [] : selected.tracker.messages(ranges);
    const result =
      uids.ranges.length > 0 &&
      (await selected.account.autocommitFlags(selected.id, uids, args.change, args.unchangedSince));
    const isAnnounced = report.mention(args.change.keywords);
    const isKnown = result && needsNoResponse && result.changed.length > 0 && report.assumeKnown(result);
    const conflicts = result && !isKnown ? await respond(session, args, numbering, messages, result) : [];
    // Ghosts get the flags too, with two exceptions. UID STORE reports their expunges at once. And clients use a
    // conditional STORE as a lock, which must not seem to succeed on an expunged message.
    if (isAnnounced && numbering === "sequence" && args.unchangedSince === undefined) {
      await storeOnGhosts(session, args, uids.ranges);
    }
    if (conflicts.length > 0) return { code: `MODIFIED ${formatNumbers(conflicts)}` };
    return { code: numbering === "sequence" && hasGhosts ? "EXPUNGEISSUED" : undefined };
  },
});

/** Sends each message's new flags, and returns the numbers of those that failed the condition. */
async function respond(
  session: Session,
  { change, silent, unchangedSince }: StoreArguments,
  numbering: Numbering,
  messages: readonly NumberedEntry[],
  result: Flagged,
): Promise<number[]> {
  const { selected, report, connection } = session;
  const withUid = numbering === "uid";
  const conflicting = new Set(result.conflicts);
  const conflicts: number[] = [];
  for (const { number, entry: before } of messages) {
    const failed = conflicting.has(before.uid);
    if (failed) conflicts.push(withUid ? before.uid : number);
    const entry = selected.index.find(before.uid);
    if (!entry) continue;
    // .SILENT hides only what the client can predict. Another session's change to the same message is still reported.
    const isPredictable = silent && !failed && report.knows(before) && isResultOf(entry, before, change);
    if (!isPredictable || entry.modSeq !== before.modSeq || unchangedSince !== undefined) {
      report.flags({ number, entry, ghost: false }, { withUid, silent: isPredictable });
    }
    if (connection.full) await connection.drained();
  }
  return conflicts;
}

/**
 * Changes the flags of expunged messages in this session's view alone. The client cannot be told of the expunges during
 * STORE, and takes an OK to mean that every message that it named has the new flags.
 */
async function storeOnGhosts(
  session: Session,
  { change, silent }: StoreArguments,
  uids: readonly UidRange[],
): Promise<void> {
  const { selected, report, connection } = session;
  const settable = settableBy(selected.writeRights);
  for (const ghost of selected.tracker.ghostsIn(uids)) {
    const wanted = flagsAfter(ghost, change);
    const flags = (wanted.flags & settable.flags) | (ghost.flags & ~settable.flags);
    const entry = { ...ghost, flags, keywords: (settable.keywords ? wanted : ghost).keywords };
    selected.tracker.replaceGhost(entry);
    if (!silent) report.flags({ number: selected.tracker.numberOf(entry.uid), entry, ghost: true });
    if (connection.full) await connection.drained();
  }
}

/** Whether `change`, applied to `before`, gives the flags of `after`. */
function isResultOf(after: Entry, before: Entry, change: Required<FlagChange>): boolean {
  const { flags, keywords } = flagsAfter(before, change);
  if (after.flags !== flags || after.keywords.length !== keywords.length) return false;
  return unknownAmong(after.keywords, keywords).length === 0;
}

function parse(input: Decoder): StoreArguments {
  const set = input.sp().sequenceSet();
  const leading = input.sp().peek("(") ? input.options(MODIFIERS, "modifier") : null;
  if (leading) input.sp();
  const mode = input.accept("+") ? "add" : input.accept("-") ? "remove" : "replace";
  const silent = input.expect("FLAGS").accept(".SILENT");
  const flag = (): string => input.flag();
  const names = input.sp().peek("(") ? input.list(flag) : input.several(flag);
  // ImapFlow sends the modifier after the flags instead of before them.
  const modifiers = leading ?? (input.more() ? input.options(MODIFIERS, "modifier") : {});
  return { set, change: { mode, ...toFlagList(names) }, silent, ...modifiers };
}
