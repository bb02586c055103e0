import { defineCommand } from "../command.ts";
import { resolveTarget } from "../mailbox-names.ts";
import { parseUpload, storeUploads } from "../upload.ts";

/** RFC 9051 §6.3.12, with MULTIAPPEND (RFC 3502). */
export const append = defineCommand({
  state: "authenticated",
  messagesAfter: 1,
  parse: (input) => ({ name: input.sp().mailbox(), uploads: input.sp().several(() => parseUpload(input)) }),
  async run({ name, uploads }, session) {
    // INBOX always exists, so it needs no look-up.
    const target = name === "INBOX" ? null : await resolveTarget(session.account, name);
    const { account } = target ?? session;
    return {
      code: await storeUploads(session, uploads, (entries) =>
        account.autocommitAppend(target?.mailbox.id ?? "inbox", entries),
      ),
    };
  },
});
