import { PosternError } from "../../../base/errors.ts";
import { counted, formatCount } from "../../../format/counts.ts";
import { canonicalName, isWithin } from "../../../store/mailboxes/names.ts";
import type { Mailbox, Quota } from "../../../store/types.ts";
import type { AccountRestoreReport } from "../api.ts";
import type { Destination } from "./mailboxes.ts";
import type { EntryCount } from "./plan.ts";

export interface MailboxPlan {
  destination: Destination;
  tallies: EntryCount[];
  missing: { messages: number; size: number };
  /**
   * Whether the restore opens or creates this mailbox: it has missing mail, or it was an empty folder and has been
   * deleted. A folder that was deleted after all its mail was moved elsewhere is not recreated.
   */
  isNeeded: boolean;
}

/** Plans each mailbox's restore. `only` limits it to that mailbox and its children, by saved or current name. */
export function chooseMailboxes(
  destinations: readonly Destination[],
  all: readonly EntryCount[],
  only?: string,
): MailboxPlan[] {
  const root = only === undefined ? undefined : canonicalName(only);
  const chosen = destinations.filter(
    ({ saved, name }) => root === undefined || isWithin(saved.name, root) || isWithin(name, root),
  );
  if (chosen.length === 0) throw new PosternError("not-found", `The account has no mailbox "${only}" in the backup.`);

  const byMailbox = new Map(chosen.map(({ saved }) => [saved.id, [] as EntryCount[]]));
  for (const tally of all) byMailbox.get(tally.mailbox)?.push(tally);
  return chosen.map((destination) => {
    const tallies = byMailbox.get(destination.saved.id) ?? [];
    const { messages = 0, size = 0 } = tallies.find(({ foundIn }) => foundIn === null) ?? {};
    const { live, saved } = destination;
    const isNeeded = messages > 0 || (!live && saved.total === 0 && saved.role === null);
    return { destination, tallies, missing: { messages, size }, isNeeded };
  });
}

export function summarize(
  work: readonly MailboxPlan[],
  live: readonly Mailbox[],
): Pick<AccountRestoreReport, "present" | "missing" | "mailboxes"> {
  const trash = live.find(({ role }) => role === "trash")?.id;
  const present = { inPlace: 0, inTrash: 0, elsewhere: 0 };
  for (const { destination, tallies } of work) {
    for (const { foundIn, messages } of tallies) {
      if (foundIn === null) continue;
      present[foundIn === destination.live?.id ? "inPlace" : foundIn === trash ? "inTrash" : "elsewhere"] += messages;
    }
  }
  const mailboxes = work
    .filter(({ isNeeded }) => isNeeded)
    .map(({ destination, missing }) => ({ name: destination.name, isNew: !destination.live, ...missing }));
  return { present, missing: mailboxes.reduce((sum, { messages }) => sum + messages, 0), mailboxes };
}

export function quotaWarning({ mailboxes, missing, target }: AccountRestoreReport, { limits, used }: Quota): string[] {
  const size = mailboxes.reduce((sum, mailbox) => sum + mailbox.size, 0);
  const fits =
    used.storage + size <= (limits.storage ?? Infinity) && used.messages + missing <= (limits.messages ?? Infinity);
  return fits || missing === 0 ? [] : [`This does not fit in the quota of ${target}. Raise the quota first.`];
}

export function summarySentences(report: Omit<AccountRestoreReport, "summary">): string[] {
  const { source, target, present, missing } = report;
  const situation = {
    same: [],
    renamed: [`${source} has been renamed to ${target}.`],
    deleted: [`${source} was deleted, and comes back.`],
    other: [`The mail of ${source} goes into ${target}.`],
  }[report.situation];
  const be = (count: number): string => (count === 1 ? "is" : "are");
  const total = missing + present.inPlace + present.inTrash + present.elsewhere;
  const places = [
    [present.inTrash, "in Trash"],
    [present.elsewhere, "in another mailbox"],
  ] as const;
  return [
    ...situation,
    `The backup has ${counted(total, "message")}, of which ${missing === 0 ? "none is" : `${formatCount(missing)} ${be(missing)}`} missing.`,
    ...places
      .filter(([count]) => count > 0)
      .map(([count, place]) => `${formatCount(count)} ${be(count)} ${place} today, and will stay there.`),
  ];
}
