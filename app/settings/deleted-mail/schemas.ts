import { z } from "zod";

const MAX_TEXT = 1000;
const LAST_MOMENT = Date.UTC(9999, 0);

const time = z.int().min(0).max(LAST_MOMENT).optional();
const text = z.string().max(MAX_TEXT).optional();

/** Unknown keys are refused, because ignoring a misspelt condition would erase more mail than was meant. */
const filter = z.strictObject({
  since: time,
  until: time,
  mailbox: text,
  from: text,
  text,
  includeDuplicates: z.boolean().optional(),
  ids: z.array(z.string().max(30)).max(1000).optional(),
});

export const recoverRequest = z.object({ address: z.string(), filter, into: text });
export const eraseRequest = z.object({ address: z.string(), filter, current: z.string() });
