import type { Origin } from "../api.ts";

/** A browser's User-Agent fits. With the rest of its row, it also fits in a Postgres index. */
const MAX_LENGTH = 200;

/** What a client called itself, fit to be stored and shown. It proves nothing, since a client may say anything. */
export function clientName({ client = "" }: Origin): string {
  return client
    .slice(0, MAX_LENGTH)
    .replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, "")
    .trim();
}
