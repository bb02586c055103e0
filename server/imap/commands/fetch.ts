import type { ModSeq } from "../../store/types.ts";
import { defineCommand } from "../command.ts";
import { NAMED_ITEMS, parseItems } from "../fetch/items.ts";
import { sendMessages } from "../fetch/respond.ts";
import type { Selection } from "../selection.ts";
import type { SequenceNumber } from "../tracker.ts";
import type { Decoder } from "../wire/decoder.ts";
import { type PartialRange, parsePartial, partOf } from "../wire/partial.ts";
import { bad, no } from "../wire/refusal.ts";
import { formatRanges, intersect, type Range, toRanges } from "../wire/sequence-set.ts";

interface Modifiers {
  changedSince?: ModSeq;
  vanished?: boolean;
  partial?: PartialRange;
}

const MODIFIERS: Record<string, (input: Decoder) => Modifiers> = {
  // The grammar forbids 0, but iPhone Mail sends it.
  CHANGEDSINCE: (input) => ({ changedSince: input.sp().number64() as ModSeq }),
  VANISHED: () => ({ vanished: true }),
  PARTIAL: (input) => ({ partial: parsePartial(input.sp()) }),
};

/** RFC 9051 §6.4.5, with the modifiers of RFC 7162 §3.1.4 and §3.2.6, and of RFC 9394 §3.3. */
export const fetch = defineCommand({
  state: "selected",
  uid: true,
  keepsNumbers: true,
  parse(input, { numbering }) {
    const set = input.sp().sequenceSet();
    const items = parseItems(input.sp());
    const modifiers: Modifiers = input.more() ? input.options(MODIFIERS, "modifier") : {};
    if (modifiers.vanished && (numbering !== "uid" || modifiers.changedSince === undefined)) {
      throw bad("VANISHED needs UID FETCH and CHANGEDSINCE");
    }
    if (modifiers.partial && numbering !== "uid") throw bad("PARTIAL needs UID FETCH");
    if (numbering === "uid") items.push(NAMED_ITEMS.UID);
    if (modifiers.changedSince !== undefined) items.push(NAMED_ITEMS.MODSEQ);
    return { set, items, ...modifiers };
  },
  async run({ set, items, changedSince, vanished, partial }, session, { numbering }) {
    if (vanished && !session.enabled.has("QRESYNC")) throw bad("ENABLE QRESYNC first");
    const { selected } = session;
    // Announce new messages first, because the client may know a UID from elsewhere, such as APPENDUID on another
    // connection.
    if (numbering === "uid") await session.report.arrivals();
    let ranges = selected.resolve(set, numbering);
    if (partial) ranges = partOf(ranges, partial);
    if (items.includes(NAMED_ITEMS.MODSEQ)) session.enableCondstore();
    if (changedSince !== undefined) {
      const gone = vanished ? await selected.vanished(set, changedSince) : [];
      if (gone.length > 0) session.send(`VANISHED (EARLIER) ${formatRanges(gone)}`);
      ranges = changedWithin(selected, ranges, changedSince);
    }
    if (!(await sendMessages(session, ranges, items)) && numbering === "sequence") {
      throw no("EXPUNGEISSUED", "Some of the messages have been expunged");
    }
  },
});

function changedWithin(
  { index, tracker }: Selection,
  ranges: readonly Range[],
  modSeq: ModSeq,
): Range<SequenceNumber>[] {
  return intersect(ranges, tracker.numbersOf(toRanges(index.changedSince(modSeq)))) as Range<SequenceNumber>[];
}
