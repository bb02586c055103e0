import { defineCommand } from "../command.ts";
import { locate } from "../mailbox-names.ts";

/** RFC 9051 §6.3.6. Sessions that have the mailbox selected carry on under its new name (RFC 2180 §3.4). */
export const rename = defineCommand({
  state: "authenticated",
  parse: (input) => ({ from: input.sp().mailbox(), to: input.sp().mailbox() }),
  async run({ from, to }, session) {
    const { account, name } = locate(session, from);
    await account.renameMailbox(name, locate(session, to).name);
  },
});
