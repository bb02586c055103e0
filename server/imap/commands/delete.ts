import { defineCommand } from "../command.ts";
import { nameOf, resolve } from "../mailbox-names.ts";

/** RFC 9051 §6.3.5. A mailbox with children loses its messages, and its name stays as their parent. */
export const deleteMailbox = defineCommand({
  state: "authenticated",
  parse: (input) => input.sp().mailbox(),
  async run(name, session) {
    const found = await resolve(session.account, name, "x");
    await found.account.write((writer) => writer.deleteMailbox(found.mailbox.id));
    session.monitor?.caused("MailboxName", nameOf(found));
    if (session.state === "selected" && session.selected.index.gone) session.closeSelected();
  },
});
