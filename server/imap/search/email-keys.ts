import type { AccountStore } from "../../store/api.ts";
import type { EmailKeys, Entry } from "../../store/types.ts";

const BATCH_SIZE = 4000;

export interface Keyed {
  entry: Entry;
  keys: EmailKeys;
}

/** Pairs entries with what sorting and threading need. One whose email has been collected is left out. */
export async function withKeys(account: AccountStore, entries: readonly Entry[]): Promise<Keyed[]> {
  const keyed: Keyed[] = [];
  for (const batch of inBatches(entries)) {
    const found = await account.keys(batch.map(({ emailId }) => emailId));
    for (const entry of batch) {
      const keys = found.get(entry.emailId);
      if (keys) keyed.push({ entry, keys });
    }
  }
  return keyed;
}

/** As many at a time as the store likes to be asked about. */
export function* inBatches(entries: readonly Entry[]): Iterable<Entry[]> {
  for (let start = 0; start < entries.length; start += BATCH_SIZE) yield entries.slice(start, start + BATCH_SIZE);
}
