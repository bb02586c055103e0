import { defineCommand } from "../command.ts";
import { resolve } from "../mailbox-names.ts";
import { parseStatusItems, sendStatus } from "../status-items.ts";

/** RFC 9051 §6.3.11. */
export const status = defineCommand({
  state: "authenticated",
  parse: (input) => ({ name: input.sp().mailbox(), items: parseStatusItems(input.sp()) }),
  run: async ({ name, items }, session) => sendStatus(session, name, await resolve(session.account, name, "r"), items),
});
