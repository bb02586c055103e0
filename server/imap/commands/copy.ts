import type { Copied } from "../../store/types.ts";
import { defineCommand } from "../command.ts";
import { ownersCounterpart } from "../delegated-mail.ts";
import { resolveTarget } from "../mailbox-names.ts";
import { noteOwnMessages } from "../notify/search-updates.ts";
import type { Numbering } from "../selection.ts";
import type { Session } from "../session.ts";
import type { Decoder } from "../wire/decoder.ts";
import { formatNumbers, type SequenceSet } from "../wire/sequence-set.ts";

interface CopyArguments {
  messages: SequenceSet;
  target: string;
}

/** RFC 9051 §6.4.7. */
export const copy = defineCommand({
  state: "selected",
  uid: true,
  parse: parseTransfer,
  run: async (args, session, { numbering }) => ({ code: copyUid(await transfer("copy", args, session, numbering)) }),
});

export function parseTransfer(input: Decoder): CopyArguments {
  return { messages: input.sp().sequenceSet(), target: input.sp().mailbox() };
}

export async function transfer(
  mode: "copy" | "move",
  { messages, target }: CopyArguments,
  session: Session,
  numbering: Numbering,
): Promise<Copied> {
  const { selected } = session;
  const uids = selected.uids(messages, numbering);
  const resolved = await resolveTarget(session.account, target);
  const { account, mailbox } = resolved;
  // A UID that no longer exists is ignored. The sequence number of an expunged message fails the whole command (RFC
  // 2180 §4.4.1).
  const missing = numbering === "uid" ? "skip" : "refuse";
  const instead = await ownersCounterpart({ account: selected.account, mailbox: selected.index.mailbox }, resolved);
  if (instead) {
    const isDeletingFromTrash = instead.id === selected.id && instead.role === "trash";
    if (!isDeletingFromTrash)
      await selected.account.write((writer) => writer[mode](selected.id, uids, instead.id, { missing }));
    else if (mode === "move") await selected.account.write((writer) => writer.expunge(selected.id, uids));
    // Nothing arrived in the mailbox that the client named, so there is no COPYUID.
    return { target: mailbox, from: [], to: [] };
  }
  const copied = await selected.account.write(
    (writer) => writer[mode](selected.id, uids, mailbox.id, { missing, into: account.id }),
    account.id,
  );
  noteOwnMessages(session, mailbox.id, copied.to);
  return copied;
}

/**
 * Returns the COPYUID code (RFC 4315 §3). There is none if nothing was copied, since a UID set cannot be empty, or if
 * the user may not read the target.
 */
export function copyUid({ target, from, to }: Copied): string | undefined {
  if (from.length === 0 || !target.rights.includes("r")) return undefined;
  return `COPYUID ${target.uidValidity} ${formatNumbers(from)} ${formatNumbers(to)}`;
}
