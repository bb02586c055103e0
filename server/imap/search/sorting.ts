import type { SortKeys } from "../../mime/types.ts";
import { mapped, sorted } from "../../slices.ts";
import type { AccountStore } from "../../store/api.ts";
import type { Entry } from "../../store/types.ts";
import { withKeys } from "./email-keys.ts";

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

/** `entries` must be in mailbox order, which settles ties and which REVERSE does not turn round. */
export async function sortEntries(
  account: AccountStore,
  entries: readonly Entry[],
  criteria: readonly SortCriterion[],
  scores: ReadonlyMap<number, number> | null,
): Promise<Entry[]> {
  const [first] = criteria;
  if (criteria.length === 1 && first?.key.from === "entry") return byField(entries, first.key.field, first.reverse);
  const keyed = criteria.some(({ key }) => key.from === "email")
    ? await withKeys(entries, (ids) => account.sortKeys(ids))
    : null;
  const rows = keyed?.map(({ entry }) => entry) ?? entries;
  const valuesOf = async (key: SortKey): Promise<(number | string)[]> => {
    if (key.from === "entry") return rows.map((entry) => entry[key.field]);
    // The most relevant comes first.
    if (key.from === "score") return rows.map(({ uid }) => -(scores?.get(uid) ?? 0));
    return mapped(keyed ?? [], ({ keys }) => inCodePointOrder(keys[key.field]));
  };
  // A key's second mention can never break a tie.
  const mentioned = new Set<SortKey>();
  const columns: { direction: number; values: (number | string)[] }[] = [];
  for (const { key, reverse } of criteria.filter(({ key }) => !mentioned.has(key) && mentioned.add(key))) {
    columns.push({ direction: reverse ? -1 : 1, values: await valuesOf(key) });
  }
  const order = await sorted(
    rows.map((_, position) => position),
    (a, b) => {
      for (const { values, direction } of columns) {
        const one = values[a] as number | string;
        const other = values[b] as number | string;
        if (one !== other) return one < other ? -direction : direction;
      }
      return a - b;
    },
  );
  return order.map((position) => rows[position] as Entry);
}

/** What most clients ask for. The sort is stable. */
function byField(entries: readonly Entry[], field: EntryField, reverse: boolean): Promise<Entry[]> {
  const [before, after] = reverse ? [1, -1] : [-1, 1];
  return sorted(entries, (a, b) => (a[field] < b[field] ? before : a[field] > b[field] ? after : 0));
}

/** JavaScript compares UTF-16 units. Moving the surrogates to the top makes that the order of code points. */
function inCodePointOrder(text: string): string {
  return text.replace(/[\ud800-\uffff]/g, (unit) => {
    const code = unit.charCodeAt(0);
    return String.fromCharCode(code < 0xe000 ? code + 0x2000 : code - 0x800);
  });
}
