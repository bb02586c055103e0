import { isPosternError } from "../../../base/errors.ts";
import type { AccountStore } from "../../../store/api.ts";
import { ancestorsOf, canonicalName, validOwnName } from "../../../store/mailboxes/names.ts";
import type { Mailbox, Role } from "../../../store/types.ts";

/** Where the missing mail of one of the backup's mailboxes goes. */
export interface Destination {
  saved: Mailbox;
  name: string;
  /** Null if the mailbox has to be made. */
  live: Mailbox | null;
  /** The role to give the mailbox if it has to be created. */
  role: Role | null;
}

/**
 * Chooses a destination for each of the backup's mailboxes. A live mailbox is matched by its id (which survives a
 * rename), or else by its role, or else by its name. A deleted mailbox is recreated below its parent, wherever the
 * parent is today. Parents come before their children in the result.
 */
export function mapMailboxes(saved: readonly Mailbox[], live: readonly Mailbox[], folder?: string): Destination[] {
  const byIdentity = new Map(live.map((mailbox) => [identityOf(mailbox), mailbox]));
  const byName = new Map(live.map((mailbox) => [mailbox.name, mailbox]));
  const byRole = new Map(live.map((mailbox) => [mailbox.role, mailbox]));
  const destinations = new Map<string, Destination>();

  function nameToday({ name }: Mailbox): string {
    if (folder !== undefined) return validOwnName(`${canonicalName(folder)}/${name}`);
    const parent = destinations.get(ancestorsOf(name).findLast((ancestor) => destinations.has(ancestor)) ?? "");
    return parent ? parent.name + name.slice(parent.saved.name.length) : name;
  }

  for (const mailbox of saved.toSorted((one, other) => (one.name < other.name ? -1 : 1))) {
    const role = folder === undefined ? mailbox.role : null;
    const itself = folder === undefined ? byIdentity.get(identityOf(mailbox)) : undefined;
    const name = nameToday(mailbox);
    const found = itself ?? (role && byRole.get(role)) ?? byName.get(name) ?? null;
    destinations.set(mailbox.name, { saved: mailbox, name: found?.name ?? name, live: found, role });
  }
  return [...destinations.values()];
}

/** Includes the UIDVALIDITY, because the id alone may have been reused on another site or after a full restore. */
function identityOf({ id, uidValidity }: Mailbox): string {
  return `${id} ${uidValidity}`;
}

interface Accounts {
  source: AccountStore;
  target: AccountStore;
}

/**
 * Returns the destination's mailbox. If it does not exist, creates it with the annotations that it had in the backup.
 */
export async function openDestination(
  { source, target }: Accounts,
  { saved, name, live, role }: Destination,
  subscribe: boolean,
): Promise<Mailbox> {
  const existing = live ?? (await target.findMailbox(name));
  if (existing) return existing;
  const annotations = await source.annotations(saved.id);
  return target.write(async (writer) => {
    const mailbox = await writer.createMailbox(name, { role: role ?? undefined, subscribe });
    if (annotations.length > 0) {
      await writer.setAnnotations(mailbox.id, new Map(annotations.map(({ name, value }) => [name, value])));
    }
    return mailbox;
  });
}

/** Gives a new account's standard mailboxes the names and annotations that they had. Scripts refer to them by name. */
export async function restoreStandardMailboxes({ source, target }: Accounts): Promise<void> {
  const copyAnnotations = async (from: Mailbox | null, to: Mailbox | null): Promise<void> => {
    const annotations = await source.annotations(from?.id ?? null);
    if (annotations.length === 0) return;
    await target.write((writer) =>
      writer.setAnnotations(to?.id ?? null, new Map(annotations.map(({ name, value }) => [name, value]))),
    );
  };
  await copyAnnotations(null, null);
  const live = await target.mailboxes();
  for (const saved of await source.mailboxes()) {
    const standard = live.find(({ role }) => role !== null && role === saved.role);
    if (!standard) continue;
    await copyAnnotations(saved, standard);
    if (standard.name === saved.name) continue;
    await target
      .write((writer) => writer.renameMailbox(standard.name, saved.name))
      .catch((error: unknown) => {
        // The name is taken, or is below this mailbox. The restore still finds the mailbox by its role.
        if (!isPosternError(error, "already-exists") && !isPosternError(error, "not-allowed")) throw error;
      });
  }
}
