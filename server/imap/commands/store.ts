import type { Entry, FlagChange, Flagged, ModSeq } from "../../store/types.ts";
import { type Completion, defineCommand } from "../command.ts";
import { toFlagList } from "../flags.ts";
import type { Numbering } from "../selection.ts";
import type { Session } from "../session.ts";
import type { Numbered } from "../tracker.ts";
import type { Decoder } from "../wire/decoder.ts";
import { formatNumbers, type SequenceSet } from "../wire/sequence-set.ts";

interface Store {
  set: SequenceSet;
  change: Required<FlagChange>;
  silent: boolean;
  unchangedSince?: ModSeq;
}

const MODIFIERS = { UNCHANGEDSINCE: (input: Decoder) => ({ unchangedSince: input.sp().number64() as ModSeq }) };

/**
 * RFC 9051 §6.4.6, with the condition of RFC 7162 §3.1.3. Messages expunged elsewhere are passed over with an OK,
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
    const hasGhosts = selected.tracker.hasGhostsIn(uids.ranges);
    // A guest's change may be made only in part, and with CONDSTORE each message's new modseq is owed.
    const owesNothing =
      args.silent && selected.account.user === selected.account.id && !session.enabled.has("CONDSTORE");
    // Should another change slip in before this one, the client hears of both as it would of anyone's.
    const messages = owesNothing && report.knowsAll ? [] : selected.tracker.messages(ranges);
    const result =
      uids.ranges.length > 0 && (await selected.account.setFlags(selected.id, uids, args.change, args.unchangedSince));
    report.mention(args.change.keywords);
    const isKnown = result && owesNothing && result.changed.length > 0 && report.assumeKnown(result);
    const conflicts = result && !isKnown ? await respond(session, args, numbering, messages, result) : [];
    if (conflicts.length > 0) return { code: `MODIFIED ${formatNumbers(conflicts)}` };
    return { code: numbering === "sequence" && hasGhosts ? "EXPUNGEISSUED" : undefined };
  },
});

/** Sends each message's new flags, and returns the numbers of those that failed the condition. */
async function respond(
  session: Session,
  { change, silent, unchangedSince }: Store,
  numbering: Numbering,
  messages: readonly Numbered[],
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
    // .SILENT hides only what the client can work out. Another session's change to the same message still shows.
    const foreseen = silent && !failed && report.knows(before) && isOutcome(entry, before, change);
    if (!foreseen || entry.modSeq !== before.modSeq || unchangedSince !== undefined) {
      report.flags({ number, entry, ghost: false }, { withUid, silent: foreseen });
    }
    if (connection.full) await connection.drained();
  }
  return conflicts;
}

/** Whether `change`, applied to `before`, gives the flags of `after`. */
function isOutcome(after: Entry, before: Entry, { mode, flags, keywords }: Required<FlagChange>): boolean {
  const kept = mode === "replace" ? 0 : before.flags;
  if (after.flags !== (mode === "remove" ? kept & ~flags : kept | flags)) return false;
  if (keywords.length + before.keywords.length + after.keywords.length === 0) return true;
  const expected = new Set(mode === "replace" ? [] : before.keywords.map((keyword) => keyword.toLowerCase()));
  for (const keyword of keywords) expected[mode === "remove" ? "delete" : "add"](keyword.toLowerCase());
  return expected.size === after.keywords.length && after.keywords.every((name) => expected.has(name.toLowerCase()));
}

function parse(input: Decoder): Store {
  const set = input.sp().sequenceSet();
  const leading = input.sp().peek("(") ? input.options(MODIFIERS, "modifier") : null;
  if (leading) input.sp();
  const mode = input.accept("+") ? "add" : input.accept("-") ? "remove" : "replace";
  const silent = input.expect("FLAGS").accept(".SILENT");
  const flag = (): string => input.flag();
  const names = input.sp().peek("(") ? input.list(flag) : input.several(flag);
  // ImapFlow puts the modifier last.
  const modifiers = leading ?? (input.more() ? input.options(MODIFIERS, "modifier") : {});
  return { set, change: { mode, ...toFlagList(names) }, silent, ...modifiers };
}
