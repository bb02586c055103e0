import { beforeEach } from "vitest";
import { useSending } from "../../outbound/test-support/fixture.ts";
import { deliver, mail } from "../../store/test-support/mail.ts";
import { createCompose } from "../compose/compose.ts";

export const MAX_MESSAGE_SIZE = 2 * 1024 * 1024;
export const person = (address, name = "") => ({ name, address });

/** Extends `useSending` with pat's composer as `mine`, and its `calls`. Sending has no delay for undo. */
export async function useComposing() {
  const t = await useSending();
  beforeEach(async () => {
    const { database, store, accounts } = t;
    t.outbound = t.node();
    t.compose = createCompose({ database, store, accounts, outbound: t.outbound, maxMessageSize: MAX_MESSAGE_SIZE });
    t.mine = t.compose.account(t.pat);
    t.calls = t.mine.calls;
    t.mail = store.account(t.pat.id);
    await t.calls.configure({ format: "html", undoSeconds: 0, signatures: {} });
  });

  /** Takes a whole message, or the fields for `mail`, and gives its id. */
  t.receive = async (message) => (await deliver(t.mail, Buffer.isBuffer(message) ? message : mail(message)))[0].emailId;
  t.open = async (kind, emailId) => (await t.calls.start({ kind, emailId })).draft;
  /** A new message to kim. */
  t.draft = async (fields) => ({ ...(await t.open("new")), to: [person(t.kim.address)], revision: 1, ...fields });
  t.file = async (name, bytes, { mediaType = "application/octet-stream", inline = false } = {}) => ({
    ...(await t.mine.upload([Buffer.from(bytes)])),
    name,
    mediaType,
    inline,
  });
  /** Sends, and gives the last message in kim's inbox with its parsed `message` and its `content`. */
  t.sendToKim = async (draft) => {
    await t.calls.send({ draft: { ...draft, to: [person(t.kim.address)] } });
    const entry = (await t.mailbox(t.kim)).at(-1);
    const account = t.store.account(t.kim.id);
    const email = (await account.emails([entry.emailId])).get(entry.emailId);
    return { ...entry, message: email.message, content: account.content(email) };
  };
  return t;
}
