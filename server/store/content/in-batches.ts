import { distinct } from "../../base/collections.ts";
import type { EmailId } from "../types.ts";

const BATCH = 2000;

export function emailIdsOf(entries: readonly { emailId: EmailId }[]): EmailId[] {
  return distinct(entries.map((entry) => entry.emailId));
}

/** Calls `read` for a bounded number of ids at a time, and joins the results. */
export async function inBatches<Value>(
  ids: readonly EmailId[],
  read: (ids: EmailId[]) => Promise<Map<EmailId, Value>>,
): Promise<Map<EmailId, Value>> {
  const values = new Map<EmailId, Value>();
  for (let start = 0; start < ids.length; start += BATCH) {
    for (const [id, value] of await read(ids.slice(start, start + BATCH))) values.set(id, value);
  }
  return values;
}
