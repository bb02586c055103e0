/** What differs over IMAP for the mailboxes of a team, or of any account that the user is a delegate of. */
import type { AccountStore } from "../store/api.ts";
import { isWithin } from "../store/mailboxes/names.ts";
import type { Mailbox, Role } from "../store/types.ts";
import { nameOf, ownersFor, type ResolvedMailbox } from "./mailbox-names.ts";

/**
 * A delegated mailbox counts as subscribed unless it has this annotation. Unlike a subscription by name, an annotation
 * survives when the mailbox is renamed.
 */
const UNSUBSCRIBED = "/private/vendor/postern/unsubscribed";

const DISPOSAL_ROLES: readonly (Role | null)[] = ["trash", "junk", "archive"];

/** Returns the user's subscriptions, plus the delegated mailboxes, because many clients show only subscribed ones. */
export async function subscriptionsOf(user: AccountStore): Promise<string[]> {
  const names = new Set(await user.subscriptions());
  for (const owner of (await ownersFor(user)).slice(1)) {
    const delegated = (await owner.account.mailboxes()).filter((mailbox) => mailbox.delegated);
    if (delegated.length === 0) continue;
    const annotations = await owner.account.annotationVersions();
    const declined = new Set(annotations.filter(({ name }) => name === UNSUBSCRIBED).map(({ mailboxId }) => mailboxId));
    for (const mailbox of delegated) if (!declined.has(mailbox.id)) names.add(nameOf({ ...owner, mailbox }));
  }
  return [...names];
}

export function setDelegatedSubscription({ account, mailbox }: ResolvedMailbox, subscribed: boolean): Promise<void> {
  return account.write((writer) =>
    writer.setAnnotations(mailbox.id, new Map([[UNSUBSCRIBED, subscribed ? null : Buffer.from("yes")]])),
  );
}

/**
 * A desktop client knows one Trash, Junk and Archive for each login, and so would move a team's mail into the member's
 * own. Returns the team's mailbox of the same role to use instead, or null if the client's target should be used.
 */
export async function ownersCounterpart(
  source: { account: AccountStore; mailbox: Mailbox },
  target: ResolvedMailbox,
): Promise<Mailbox | null> {
  if (source.mailbox.delegated !== "manage" || target.prefix !== "") return null;
  // Thunderbird archives into a mailbox for each year, inside Archive.
  const { role = null } =
    (await target.account.mailboxes()).find(
      (own) => DISPOSAL_ROLES.includes(own.role) && isWithin(target.mailbox.name, own.name),
    ) ?? {};
  return role === null ? null : source.account.write((writer) => writer.ensureMailbox(role));
}
