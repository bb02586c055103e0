import type { EmailId, EmailKeys, Entry } from "../../store/types.ts";

const BATCH_SIZE = 2000;

export interface Keyed<Keys = EmailKeys> {
  entry: Entry;
  keys: Keys;
}

/** Pairs entries with what sorting or threading needs. One whose email has been collected is left out. */
export async function withKeys<Keys>(
  entries: readonly Entry[],
  read: (ids: EmailId[]) => Promise<Map<EmailId, Keys>>,
): Promise<Keyed<Keys>[]> {
  const keyed: Keyed<Keys>[] = [];
  for (const batch of inBatches(entries)) {
    const found = await read(batch.map(({ emailId }) => emailId));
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
