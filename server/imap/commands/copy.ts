import type { TransferOptions } from "../../store/api.ts";
import type { Copied } from "../../store/types.ts";
import { defineCommand } from "../command.ts";
import { resolve } from "../mailbox-names.ts";
import type { Numbering } from "../selection.ts";
import { formatNumbers } from "../wire/sequence-set.ts";

/** RFC 9051 §6.4.7. */
export const copy = defineCommand({
  state: "selected",
  uid: true,
  parse: (input) => ({ messages: input.sp().sequenceSet(), target: input.sp().mailbox() }),
  async run({ messages, target }, session, { numbering }) {
    const { selected } = session;
    const uids = selected.uids(messages, numbering);
    const { mailbox } = await resolve(session, target, "TRYCREATE");
    return { code: copyUid(await selected.account.copy(selected.id, uids, mailbox.id, transferOptions(numbering))) };
  },
});

/** A UID that is gone is ignored, as always. A sequence number that is gone fails the whole (RFC 2180 §4.4.1). */
export function transferOptions(numbering: Numbering): TransferOptions {
  return { missing: numbering === "uid" ? "skip" : "refuse" };
}

/** RFC 4315 §3. There is no code when nothing was copied, since a set cannot be empty. */
export function copyUid({ target, from, to }: Copied): string | undefined {
  return from.length > 0 ? `COPYUID ${target.uidValidity} ${formatNumbers(from)} ${formatNumbers(to)}` : undefined;
}
