import type { Origin } from "../api.ts";

/** Long enough for a browser's User-Agent, and short enough for the whole row to fit in a Postgres index. */
const MAX_LENGTH = 200;

/** What a client called itself, fit to be stored and shown. It proves nothing, since a client may say anything. */
export function clientName({ client = "" }: Origin): string {
  return client
    .slice(0, MAX_LENGTH)
    .replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, "")
    .trim();
}
