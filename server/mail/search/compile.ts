import { distinct } from "../../base/collections.ts";
import { type Entry, type Filter, Flag, type MailboxId } from "../../store/types.ts";
import { hasFlag, hasKeyword } from "../entries.ts";
import type { LabelBook } from "../labels/label-book.ts";
import type { MailboxSet } from "../mailboxes/mailbox-set.ts";
import { lastLevel } from "../mailboxes/tree.ts";
import { wantedTerms } from "./parse.ts";
import { problem, type Query, type QueryProblem, type SearchState } from "./terms.ts";
import { startOfDay } from "./time-zone.ts";

export interface CompiledSearch {
  kind: "search";
  filter: Filter;
  /** A cache key. Two searches have the same key only if they match the same entries. */
  key: string;
  /** The mailboxes that `in:` asks for. */
  opened: MailboxId[];
}

const FLAGS: Record<SearchState, number> = {
  read: Flag.seen,
  starred: Flag.flagged,
  answered: Flag.answered,
  draft: Flag.draft,
};

const ROLE_ALIASES = new Map([
  ["spam", "junk"],
  ["bin", "trash"],
  ["draft", "drafts"],
]);

/** Binds a query to one account's mailboxes and labels, and to the user's time zone. */
export function compileQuery(
  query: Query,
  mailboxSet: MailboxSet,
  labels: LabelBook,
  timeZone: string,
): CompiledSearch | QueryProblem {
  const bindings: unknown[] = [];
  const unknown: string[] = [];

  function compile(part: Query): Filter {
    switch (part.kind) {
      case "and":
      case "or":
        return { kind: part.kind, filters: part.queries.map(compile) };
      case "not":
        return { kind: "not", filter: compile(part.query) };
      case "words":
        return anywhere(part.text);
      case "filename":
        return { kind: "filename", text: part.text };
      case "attachment":
        return { kind: "filename", text: "" };
      case "is":
        return where((entry) => hasFlag(entry, FLAGS[part.state]));
      case "larger":
        return where((entry) => entry.size > part.bytes);
      case "smaller":
        return where((entry) => entry.size < part.bytes);
      case "before":
      case "after": {
        const start = startOfDay(part.day, timeZone);
        bindings.push(start);
        return where((entry) => entry.receivedAt < start === (part.kind === "before"));
      }
      case "in": {
        const ids = mailboxesNamed(mailboxSet, part.name);
        if (!ids) unknown.push(`There is no mailbox named “${part.name}”.`);
        bindings.push(ids);
        const wanted = new Set(ids);
        return where((entry) => wanted.has(entry.mailboxId));
      }
      case "label": {
        const keywords = keywordsNamed(labels, part.name);
        if (keywords.length === 0) unknown.push(`There is no label named “${part.name}”.`);
        bindings.push(keywords);
        return where((entry) => keywords.some((keyword) => hasKeyword(entry, keyword)));
      }
      default:
        return { kind: "header", name: part.kind, text: part.text };
    }
  }

  const filter = compile(query);
  if (unknown[0]) return problem(unknown[0]);
  const opened = wantedTerms(query).flatMap(
    (term) => (term.kind === "in" && mailboxesNamed(mailboxSet, term.name)) || [],
  );
  return { kind: "search", filter, key: JSON.stringify([query, bindings]), opened: distinct(opened) };
}

export function where(test: (entry: Entry) => boolean): Filter {
  return { kind: "entry", test };
}

/** Returns the filter for plain words. It covers what a reader sees, and so neither markup nor trace headers. */
function anywhere(text: string): Filter {
  const headers = ["subject", "from", "to", "cc"].map((name): Filter => ({ kind: "header", name, text }));
  return { kind: "or", filters: [...headers, { kind: "visible", text }, { kind: "filename", text }] };
}

/** Finds the mailboxes for `in:NAME` by whole path, or else by role, or else by last level. Null if there are none. */
function mailboxesNamed({ mailboxes }: MailboxSet, name: string): MailboxId[] | null {
  const wanted = name.toLowerCase();
  const role = ROLE_ALIASES.get(wanted) ?? wanted;
  const found = [
    mailboxes.filter((mailbox) => mailbox.name.toLowerCase() === wanted),
    mailboxes.filter((mailbox) => mailbox.role === role),
    mailboxes.filter((mailbox) => lastLevel(mailbox.name).toLowerCase() === wanted),
    wanted === "anywhere" || wanted === "all" ? mailboxes : [],
  ].find((matches) => matches.length > 0);
  if (found) return found.map(({ id }) => id);
  // Snoozed is created on first use, so `in:snoozed` is valid without it.
  return role === "snoozed" ? [] : null;
}

function keywordsNamed(labels: LabelBook, name: string): string[] {
  const named = labels.named(name);
  const found = named.length > 0 ? named : labels.all().filter((label) => label.keyword === name.toLowerCase());
  return found.map((label) => label.keyword);
}
