import type { Participant, Row } from "../../server/mail/types.ts";

export interface ShownName {
  key: string;
  name: string;
  unread: boolean;
}

const MAX_NAMES = 3;

/** "Ada" for "Ada Vale" and for "Vale, Ada", and "Vale" for "A. Vale". */
function firstName({ name, address }: Participant): string {
  const given = name.includes(",") ? name.slice(name.indexOf(",") + 1) : name;
  return (
    given.split(/\s+/).find((word) => !/^(\p{L}\.|Dr\.?|Mrs?\.?|Ms\.?)*$/u.test(word)) || address.split("@")[0] || name
  );
}

/**
 * Returns the names to show in a row: the full name of one person, or the first names of several. With more than three
 * people, it shows the first and the latest two.
 */
export function participantNames({ participants, showsRecipients, unread }: Row): ShownName[] {
  if (participants.length === 0) return [{ key: "", name: showsRecipients ? "(no recipient)" : "(no sender)", unread }];
  const alone = participants.length === 1;
  const names = participants.map((one, index): ShownName => {
    const name = alone ? one.name || one.address : firstName(one);
    return { key: String(index), name: one.me ? "me" : name, unread: unread && (alone || one.unread) };
  });
  if (names.length <= MAX_NAMES) return names;
  return names.toSpliced(1, names.length - MAX_NAMES, { key: "others", name: "…", unread: false });
}
