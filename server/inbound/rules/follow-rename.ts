import { type Renaming, withMailboxesRenamed } from "../../sieve/mailbox-names.ts";
import type { Renamed } from "../../store/api.ts";
import { canonicalName, isWithin } from "../../store/mailboxes/names.ts";
import type { Filters } from "./api.ts";
import { filtersOf, generate } from "./generate.ts";
import { isDotted, MailboxFinder } from "./mailbox-finder.ts";

/**
 * Whether a rename moves a mailbox into Trash, which is how many clients delete one. Rules must not follow it there, or
 * new mail would be thrown away.
 */
export function isDeletion({ from, to, before }: Renamed): boolean {
  const trash = before.find(({ role }) => role === "trash");
  return trash !== undefined && isWithin(to, trash.name) && !isWithin(from, trash.name);
}

/** Returns a function that rewrites a script's source to use the new mailbox names. */
export function followRename({ from, to, before }: Renamed): (source: string) => string {
  const finder = new MailboxFinder(before);
  const moved = (name: string): string | null => (isWithin(name, from) ? to + name.slice(from.length) : null);
  const renaming: Renaming = {
    whole: (name, creates) =>
      moved(finder.named(name, creates && !isDotted(name))?.name ?? canonicalName(finder.nameToCreate(name))),
    start(prefix) {
      const cut = prefix.lastIndexOf(prefix.includes("/") ? "/" : ".");
      const parent = cut > 0 ? renaming.whole(prefix.slice(0, cut), prefix[cut] === "/") : null;
      // In "Lists.${name}" the variable may hold more dots. Those separate levels only if the name has no slash, so
      // keep the dotted spelling.
      const spelt = prefix[cut] === "." ? parent?.replaceAll("/", ".") : parent;
      return spelt ? spelt + prefix.slice(cut) : null;
    },
  };

  return (source) => {
    const filters = filtersOf(source);
    if (!filters) return withMailboxesRenamed(source, renaming);
    const renamed = withMailboxes(filters, (name) => moved(canonicalName(name)) ?? name);
    const generated = generate(renamed);
    // Leave the script alone if the new name is too long for a valid rule, or it would be taken for a hand-written one.
    return generated !== generate(filters) && filtersOf(generated) ? generated : source;
  };
}

function withMailboxes(filters: Filters, rename: (name: string) => string): Filters {
  const rules = filters.rules.map((rule) => ({
    ...rule,
    actions: rule.actions.map((action) =>
      "mailbox" in action ? { ...action, mailbox: rename(action.mailbox) } : action,
    ),
  }));
  return { ...filters, rules };
}
