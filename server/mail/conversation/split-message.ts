import { type Fragment, findFragment, joinFragments } from "../../mime/unwrap/partial.ts";
import type { MessageSource } from "../../render/files.ts";
import { headingOf } from "../../render/heading.ts";
import { partLabel } from "../../render/notices.ts";
import type { Notice } from "../../render/types.ts";
import type { AccountStore } from "../../store/api.ts";
import type { Email, EmailId, Filter } from "../../store/types.ts";
import { searchIn } from "../entries.ts";

// Finds the other parts of a message that was sent in parts (RFC 2046 §5.2.2). They stay emails of their own, and the
// whole is put together each time that one of them is opened.

/** The path of the whole message as a file. The paths of its own files start with this and "-". */
export const WHOLE_PATH = "whole";

const MAX_FRAGMENTS = 500;
const MAX_WHOLE_SIZE = 256 * 1024 * 1024;
const MAX_ID_LENGTH = 1000;

export interface SplitMessage {
  notice: Notice;
  /** Null until every part is there. */
  whole: MessageSource | null;
}

interface StoredFragment extends Fragment {
  email: Pick<Email, "id" | "size" | "message">;
}

/** Returns null unless the email is one part of a larger message. `store` shows only what the user may read. */
export async function findSplitMessage(
  store: AccountStore,
  email: StoredFragment["email"],
): Promise<SplitMessage | null> {
  const fragment = findFragment(email.message.root);
  if (!fragment) return null;
  const byNumber = new Map<number, StoredFragment>([[fragment.number, { ...fragment, email }]]);
  for (const other of await siblingsOf(store, { ...fragment, email })) {
    if (!byNumber.has(other.number)) byNumber.set(other.number, other);
  }
  const total = [...byNumber.values()].find((one) => one.total !== null)?.total ?? null;
  const parts = [...byNumber.values()]
    .filter(({ number }) => number <= (total ?? 0))
    .sort((a, b) => a.number - b.number);
  const say = (more: string): Notice => {
    return {
      kind: "partial",
      text: `This is ${partLabel(fragment.number, total)} of a message that was sent in parts. ${more}`,
    };
  };
  if ((total ?? 0) > MAX_FRAGMENTS || parts.reduce((sum, part) => sum + part.email.size, 0) > MAX_WHOLE_SIZE) {
    return { notice: say("It is too large to put together here."), whole: null };
  }
  if (parts.length !== total || fragment.number > total) {
    return { notice: say("The whole is shown here once all parts have arrived."), whole: null };
  }
  const sources = parts.map(({ email, part }) => ({ message: email.message, content: store.content(email), part }));
  return {
    notice: say("All parts are here, and the whole is shown below."),
    whole: { ...(await joinFragments(sources)), pathPrefix: `${WHOLE_PATH}-` },
  };
}

/**
 * Finds the parts with the same id and sender. Those that arrived nearest to this one come first, since some scanners
 * reuse ids.
 */
async function siblingsOf(store: AccountStore, { id, total, part, email }: StoredFragment): Promise<StoredFragment[]> {
  if (id === "" || id.length > MAX_ID_LENGTH) return [];
  const isRoot = part === email.message.root;
  const filter: Filter = isRoot ? { kind: "header", name: "content-type", text: id } : { kind: "text", text: id };
  const mailboxes = (await store.mailboxes()).map((mailbox) => mailbox.id);
  const ids = new Set<EmailId>();
  for await (const entries of searchIn(store, mailboxes, filter)) for (const { emailId } of entries) ids.add(emailId);
  const distance = (other: EmailId): number => Math.abs(other - email.id);
  const nearest = [...ids].sort((a, b) => distance(a) - distance(b)).slice(0, 2 * MAX_FRAGMENTS);
  const senderOf = ({ message }: StoredFragment["email"]): string | undefined =>
    headingOf(message.envelope).from[0]?.address.toLowerCase();
  const emails = await store.emails(nearest);
  return nearest.flatMap((emailId) => {
    const other = emails.get(emailId);
    const fragment = other && findFragment(other.message.root);
    if (!other || fragment?.id !== id || senderOf(other) !== senderOf(email)) return [];
    return total === null || (fragment.total ?? total) === total ? { ...fragment, email: other } : [];
  });
}
