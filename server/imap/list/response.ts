import type { Role } from "../../store/types.ts";
import { DELIMITER, nameOf, type ResolvedMailbox } from "../mailbox-names.ts";
import type { Session } from "../session.ts";
import * as encode from "../wire/encoder.ts";
import type { NameNode } from "./tree.ts";

/** The mailbox attributes of RFC 6154 §2, and Snoozed of RFC 9979. */
const SPECIAL_USE: Readonly<Partial<Record<Role, string>>> = {
  archive: "\\Archive",
  drafts: "\\Drafts",
  junk: "\\Junk",
  sent: "\\Sent",
  snoozed: "\\Snoozed",
  trash: "\\Trash",
};

export interface Listing {
  name: string;
  attributes: readonly string[];
  /** The extended data of RFC 5258 §3.5, without its parentheses. */
  extended?: string | undefined;
}

/** The answer to an empty pattern, which asks for the delimiter. */
export const ROOT: Listing = { name: "", attributes: ["\\Noselect"] };

export function sendListing(session: Session, kind: "LIST" | "LSUB" | "XLIST", listing: Listing): void {
  const line = `${kind} (${listing.attributes.join(" ")}) "${DELIMITER}" ${encode.mailbox(listing.name, session)}`;
  session.send(listing.extended ? `${line} (${listing.extended})` : line);
}

/**
 * Returns a name's LIST attributes. Children and special use are always included, since clients rely on both without
 * asking. `absent` marks a name that has no mailbox: only a client that uses the extended syntax is sure to know
 * `\NonExistent`.
 */
export function attributesOf(
  { found, hasChildren }: Pick<NameNode, "found" | "hasChildren">,
  absent: "\\Noselect" | "\\NonExistent" = "\\Noselect",
): string[] {
  const children = hasChildren ? "\\HasChildren" : "\\HasNoChildren";
  if (!found) return [absent, children];
  const use = specialUseOf(found);
  return use ? [children, use] : [children];
}

/**
 * Returns the special-use attribute, but only for the user's own mailboxes. A client that saw two Sent mailboxes, say,
 * might file private mail in a team's.
 */
export function specialUseOf(found: ResolvedMailbox | null): string | undefined {
  return found?.prefix === "" && found.mailbox.role ? SPECIAL_USE[found.mailbox.role] : undefined;
}

export async function listingOf(found: ResolvedMailbox): Promise<Listing> {
  const below = found.mailbox.name + DELIMITER;
  const hasChildren = (await found.account.mailboxes()).some(({ name }) => name.startsWith(below));
  return { name: nameOf(found), attributes: attributesOf({ found, hasChildren }) };
}

export function roleOf(attribute: string): Role | undefined {
  return (Object.keys(SPECIAL_USE) as Role[]).find(
    (role) => SPECIAL_USE[role]?.toLowerCase() === attribute.toLowerCase(),
  );
}
