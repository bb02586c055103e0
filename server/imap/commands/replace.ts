import { requireRights } from "../../store/sharing/rights.ts";
import type { Appended, NewEntry, Uid } from "../../store/types.ts";
import { defineCommand } from "../command.ts";
import { type ResolvedMailbox, resolveTarget } from "../mailbox-names.ts";
import type { Selection } from "../selection.ts";
import { parseUpload, storeUploads } from "../upload.ts";
import { status } from "../wire/encoder.ts";
import { no, type Refusal } from "../wire/refusal.ts";
import { STAR } from "../wire/sequence-set.ts";

/** RFC 8508. APPENDUID and EXISTS go out before the expunge (§4.3). */
export const replace = defineCommand({
  state: "selected",
  writes: true,
  expunges: true,
  uid: true,
  messagesAfter: 2,
  parse: (input) => ({
    number: input.sp().accept("*") ? STAR : input.nzNumber(),
    name: input.sp().mailbox(),
    upload: parseUpload(input.sp()),
  }),
  async run({ number, name, upload }, session, { numbering }) {
    const { selected, report } = session;
    // Announce new messages first, because a draft's UID is often known from an APPEND on another connection.
    if (numbering === "uid" && number !== STAR) await report.arrivals();
    const [old] = selected.messages([[number, number]], numbering);
    if (!old || old.ghost) throw gone();
    const target = await resolveTarget(session.account, name);
    const code = await storeUploads(session, [upload], (entries) => exchange(selected, old.entry.uid, target, entries));
    if (code) session.send(status("OK", "Replaced", code));
    await report.arrivals();
  },
});

async function exchange(
  selected: Selection,
  uid: Uid,
  target: ResolvedMailbox,
  entries: NewEntry[],
): Promise<Appended> {
  if (target.account.id === selected.account.id) {
    // The old message is expunged first, so that only the difference counts against the quota (§3.4).
    return selected.account.write(async (writer) => {
      if ((await writer.expunge(selected.id, [uid], { superseded: true })).length === 0) throw gone();
      return writer.append(target.mailbox.id, entries);
    });
  }
  // Two accounts need two commits. The append comes first, so a failure between them leaves both messages, never
  // neither.
  requireRights(selected.index.mailbox.rights, "te");
  const appended = await target.account.autocommitAppend(target.mailbox.id, entries);
  await selected.account.write((writer) => writer.expunge(selected.id, [uid], { superseded: true }));
  return appended;
}

function gone(): Refusal {
  return no("EXPUNGEISSUED", "The message to replace is no longer there");
}
