import { defineCommand } from "../command.ts";
import { locate, resolve } from "../mailbox-names.ts";
import { no } from "../wire/refusal.ts";

/** RFC 9051 §6.3.6. Sessions that have the mailbox selected carry on under its new name (RFC 2180 §3.4). */
export const rename = defineCommand({
  state: "authenticated",
  parse: (input) => ({ from: input.sp().mailbox(), to: input.sp().mailbox() }),
  async run({ from, to }, session) {
    const [source, target] = [await locate(session.account, from), await locate(session.account, to)];
    if (source.prefix !== "") await resolve(session.account, from, "x");
    if (source.prefix !== target.prefix) throw no("CANNOT", "A mailbox cannot be moved to another account");
    await source.account.write((writer) => writer.renameMailbox(source.name, target.name));
    session.monitor?.caused("MailboxName", target.prefix + target.name);
  },
});
