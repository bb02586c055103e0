import type { Role } from "../../store/types.ts";

/** The mailbox attributes of RFC 6154 §2, and Snoozed of RFC 9979. */
export const SPECIAL_USE: Readonly<Partial<Record<Role, string>>> = {
  archive: "\\Archive",
  drafts: "\\Drafts",
  junk: "\\Junk",
  sent: "\\Sent",
  snoozed: "\\Snoozed",
  trash: "\\Trash",
};

export function roleOf(attribute: string): Role | undefined {
  return (Object.keys(SPECIAL_USE) as Role[]).find(
    (role) => SPECIAL_USE[role]?.toLowerCase() === attribute.toLowerCase(),
  );
}
