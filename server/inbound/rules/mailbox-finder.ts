import { canonicalName, INBOX } from "../../store/mailboxes/names.ts";
import { mailboxObjectId } from "../../store/object-ids.ts";
import type { Mailbox } from "../../store/types.ts";
import { roleNamed } from "../../transfer/formats/names.ts";

const INBOX_PREFIX = /^inbox[./]/i;

/** A name with more dots is taken as one level. This limits the work on a name that a script took from a message. */
const MAX_LEVELS = 16;

/** Whether a name may have dots between its levels. */
export function isDotted(name: string): boolean {
  return name.includes(".") && !name.includes("/");
}

/** Finds the mailbox that a script means, among those of an account. */
export class MailboxFinder<Found extends Pick<Mailbox, "id" | "name" | "role" | "uidValidity">> {
  readonly #byName: ReadonlyMap<string, Found>;
  readonly #byId: ReadonlyMap<string, Found>;
  readonly #byRole: ReadonlyMap<string | null | undefined, Found>;
  /** By name with "." between its levels. Null where two mailboxes would be spelt alike. */
  readonly #byDottedName = new Map<string, Found | null>();

  constructor(mailboxes: readonly Found[]) {
    this.#byName = new Map(mailboxes.map((mailbox) => [mailbox.name, mailbox]));
    this.#byId = new Map(mailboxes.map((mailbox) => [mailboxObjectId(mailbox), mailbox]));
    this.#byRole = new Map(mailboxes.filter(({ role }) => role !== null).map((mailbox) => [mailbox.role, mailbox]));
    for (const mailbox of mailboxes) {
      const dotted = mailbox.name.replaceAll("/", ".");
      this.#byDottedName.set(dotted, this.#byDottedName.has(dotted) ? null : mailbox);
    }
  }

  withId(objectId: string): Found | undefined {
    return this.#byId.get(objectId);
  }

  /** Finds a mailbox by special-use attribute, such as `\Junk`, in any case. */
  withUse(attribute: string): Found | undefined {
    const role = attribute.slice(1).toLowerCase();
    return role === "inbox" ? undefined : this.#byRole.get(role);
  }

  /**
   * Finds a mailbox by name. An exact match comes first. Unless `isExact`, the name is then read as other servers spell
   * theirs, with "." between levels and INBOX on top, so that "INBOX.Lists.foo" finds Lists/foo. Last, a name such as
   * "Spam" or "Sent Items" finds the standard mailbox with that role.
   */
  named(name: string, isExact = false): Found | undefined {
    if (isExact) return this.#byName.get(canonicalName(name));
    const spelt = canonicalName(name).replace(/^inbox\./i, `${INBOX}.`);
    const bare = spelt.replace(INBOX_PREFIX, "");
    for (const candidate of [canonicalName(name), spelt, bare]) {
      const found = this.#byName.get(candidate) ?? this.#byDottedName.get(candidate);
      if (found !== undefined) return found ?? undefined;
    }
    return this.#byRole.get(roleNamed(bare));
  }

  /**
   * Returns the name that `:create` gives a missing mailbox. Dots separate levels only after "INBOX." or after the name
   * of an existing mailbox, so "example.org" stays one name.
   */
  nameToCreate(name: string): string {
    const levels = name.split(".");
    if (!isDotted(name) || levels.includes("") || levels.length > MAX_LEVELS) return name;
    for (let depth = levels.length - 1; depth > 0; depth--) {
      const parent = this.named(levels.slice(0, depth).join("."));
      if (parent && parent.role !== "inbox") return [parent.name, ...levels.slice(depth)].join("/");
    }
    return INBOX_PREFIX.test(name) ? levels.slice(1).join("/") : name;
  }
}
