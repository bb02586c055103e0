import { isPosternError } from "../../errors.ts";
import type { Appended, NewEntry } from "../../store/types.ts";
import { encodeBinaryParts } from "../binary.ts";
import { defineCommand } from "../command.ts";
import { type FlagList, toFlagList } from "../flags.ts";
import { resolve } from "../mailbox-names.ts";
import { MessageSpool } from "../message-spool.ts";
import type { Session } from "../session.ts";
import type { Decoder, MessageLiteral } from "../wire/decoder.ts";
import { no } from "../wire/refusal.ts";
import { formatNumbers } from "../wire/sequence-set.ts";

interface Upload extends FlagList, MessageLiteral {
  receivedAt?: number;
}

/** RFC 9051 §6.3.12, with MULTIAPPEND (RFC 3502), literal8 (RFC 3516 §4.4) and the UTF8 item (RFC 6855 §4). */
export const append = defineCommand({
  state: "authenticated",
  takesMessages: true,
  parse: (input) => ({ name: input.sp().mailbox(), uploads: input.sp().several(() => parseUpload(input)) }),
  async run({ name, uploads }, session) {
    // This is how a client calls off a MULTIAPPEND (RFC 3502 §6.3.11).
    if (uploads.some(({ content }) => content.size === 0)) throw no("CANNOT", "A message cannot be empty");
    const recoded = new MessageSpool();
    try {
      const entries: NewEntry[] = [];
      for (const { binary, content, ...rest } of uploads) {
        entries.push({ ...rest, content: binary ? await encodeBinaryParts(content, recoded) : content });
      }
      const { mailbox, entries: added } = await appendTo(session, name, entries);
      return { code: `APPENDUID ${mailbox.uidValidity} ${formatNumbers(added.map(({ uid }) => uid))}` };
    } finally {
      await recoded.dispose();
    }
  },
});

async function appendTo(session: Session, name: string, entries: readonly NewEntry[]): Promise<Appended> {
  // INBOX always exists, which saves the look-up.
  if (name === "INBOX") return session.account.append("inbox", entries);
  const { account, mailbox } = await resolve(session, name, "TRYCREATE");
  try {
    return await account.append(mailbox.id, entries);
  } catch (error) {
    throw isPosternError(error, "not-found") ? no("TRYCREATE", error.message) : error;
  }
}

function parseUpload(input: Decoder): Upload {
  const flags = toFlagList(input.peek("(") ? input.list(() => input.flag()) : []);
  input.more();
  const date = input.peek('"') ? { receivedAt: input.dateTime() } : {};
  input.more();
  const wrapped = input.accept("UTF8 (");
  const message = input.message();
  if (wrapped) input.expect(")");
  return { ...flags, ...date, ...message };
}
