import { defineCommand } from "../command.ts";
import { resolve } from "../mailbox-names.ts";
import { status } from "../wire/encoder.ts";
import { copyUid, transferOptions } from "./copy.ts";

/** RFC 6851. COPYUID goes out before the expunges, while the client still knows the old numbers (§4.3). */
export const move = defineCommand({
  state: "selected",
  writes: true,
  uid: true,
  parse: (input) => ({ messages: input.sp().sequenceSet(), target: input.sp().mailbox() }),
  async run({ messages, target }, session, { numbering }) {
    const { selected } = session;
    const uids = selected.uids(messages, numbering);
    const { mailbox } = await resolve(session, target, "TRYCREATE");
    const code = copyUid(await selected.account.move(selected.id, uids, mailbox.id, transferOptions(numbering)));
    if (code) session.send(status("OK", "Moved", code));
  },
});
