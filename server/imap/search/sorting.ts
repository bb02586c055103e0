import { mapped, sorted } from "../../async/slices.ts";
import type { SortKeys } from "../../mime/types.ts";
import type { AccountStore } from "../../store/api.ts";
import type { EmailId, Entry, Uid } from "../../store/types.ts";

type EntryField = "receivedAt" | "sentAt" | "size";

type SortKey = { from: "entry"; field: EntryField } | { from: "email"; field: keyof SortKeys } | { from: "score" };

/** RFC 5256 §3, RFC 5957 for the display names, and RFC 6203 §6. */
export const SORT_KEYS: Readonly<Record<string, SortKey>> = {
  ARRIVAL: { from: "entry", field: "receivedAt" },
  DATE: { from: "entry", field: "sentAt" },
  SIZE: { from: "entry", field: "size" },
  CC: { from: "email", field: "cc" },
  FROM: { from: "email", field: "from" },
  SUBJECT: { from: "email", field: "subject" },
  TO: { from: "email", field: "to" },
  DISPLAYFROM: { from: "email", field: "displayFrom" },
  DISPLAYTO: { from: "email", field: "displayTo" },
  RELEVANCY: { from: "score" },
};

export interface SortCriterion {
  reverse: boolean;
  key: SortKey;
}

/** How many texts are sorted between yields to the event loop. They take longer to compare than numbers. */
const TEXTS_PER_TURN = 10_000;

interface Column extends SortCriterion {
  values: (number | string)[];
}

type Comparison = (a: number, b: number) => number;

/**
 * Sorts messages by `criteria`. `entries` must be in mailbox order, which breaks ties even under REVERSE. An entry is
 * left out if the sort needs its email and that has been garbage-collected.
 */
export async function sortMessages(
  account: AccountStore,
  entries: AsyncIterable<Entry[]>,
  criteria: readonly SortCriterion[],
  scores: ReadonlyMap<Uid, number> | null,
): Promise<Uid[]> {
  // A repeated sort key is dropped, since it can never break a tie.
  const columns = criteria
    .filter(({ key }, at) => criteria.findIndex((other) => other.key === key) === at)
    .map((criterion): Column => ({ ...criterion, values: [] }));
  const needsEmails = columns.some(({ key }) => key.from === "email");
  const uids: Uid[] = [];
  for await (const slice of entries) {
    const emails = needsEmails ? await account.sortKeys(slice.map(({ emailId }) => emailId)) : null;
    const rows = emails ? slice.filter(({ emailId }) => emails.has(emailId)) : slice;
    for (const { key, values } of columns) values.push(...valuesOf(key, rows, emails, scores));
    uids.push(...rows.map(({ uid }) => uid));
  }
  const compare = columns.map(comparisonBy).reduce((first, next) => (a, b) => first(a, b) || next(a, b));
  const positions = uids.map((_, position) => position);
  const order = await sorted(positions, compare, needsEmails ? TEXTS_PER_TURN : undefined);
  return mapped(order, (position) => uids[position] as Uid);
}

function valuesOf(
  key: SortKey,
  entries: readonly Entry[],
  emails: ReadonlyMap<EmailId, SortKeys> | null,
  scores: ReadonlyMap<Uid, number> | null,
): Column["values"] {
  if (key.from === "entry") return entries.map((entry) => entry[key.field]);
  // The most relevant comes first.
  if (key.from === "score") return entries.map(({ uid }) => -(scores?.get(uid) ?? 0));
  return entries.map(({ emailId }) => inCodePointOrder(emails?.get(emailId)?.[key.field] ?? ""));
}

function comparisonBy({ values, reverse }: Column): Comparison {
  const direction = reverse ? -1 : 1;
  return (a, b) => {
    const one = values[a] as number | string;
    const other = values[b] as number | string;
    return one < other ? -direction : one > other ? direction : 0;
  };
}

/** Returns a string that sorts by code point. JavaScript compares UTF-16 units, so surrogates are moved to the top. */
function inCodePointOrder(text: string): string {
  return text.replace(/[\ud800-\uffff]/g, (unit) => {
    const code = unit.charCodeAt(0);
    return String.fromCharCode(code < 0xe000 ? code + 0x2000 : code - 0x800);
  });
}
