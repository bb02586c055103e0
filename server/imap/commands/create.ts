import { isPosternError } from "../../base/errors.ts";
import { mailboxObjectId } from "../../store/object-ids.ts";
import type { Role } from "../../store/types.ts";
import { defineCommand } from "../command.ts";
import { roleOf } from "../list/response.ts";
import { locate } from "../mailbox-names.ts";
import type { Decoder } from "../wire/decoder.ts";
import { no } from "../wire/refusal.ts";

/** RFC 9051 §6.3.4, with the USE parameter of RFC 6154 §3 and the response code of RFC 8474 §4.1. */
export const create = defineCommand({
  state: "authenticated",
  parse: (input) => ({ mailbox: input.sp().mailbox(), uses: input.more() ? parseUses(input) : [] }),
  async run({ mailbox, uses }, session) {
    const { account, prefix, name } = await locate(session.account, mailbox);
    const role = toRole(uses);
    try {
      const created = await account.write((writer) => writer.createMailbox(name, role ? { role } : {}));
      session.monitor?.caused("MailboxName", prefix + name);
      return { code: `MAILBOXID (${mailboxObjectId(created)})` };
    } catch (error) {
      throw role && isPosternError(error, "not-allowed") ? no("USEATTR", error.message) : error;
    }
  },
});

function parseUses(input: Decoder): string[] {
  return input
    .list(() =>
      input
        .expect("USE")
        .sp()
        .list(() => input.flag()),
    )
    .flat();
}

function toRole(uses: readonly string[]): Role | undefined {
  const roles = new Set(uses.map(roleOf));
  if (roles.has(undefined)) throw no("USEATTR", "That special use is not supported");
  if (roles.size > 1) throw no("USEATTR", "A mailbox can have only one special use");
  return [...roles][0];
}
