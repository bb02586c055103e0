import { z } from "zod";
import { MINUTE, SECOND } from "../../async/time.ts";
import { MAX_SEARCH_LENGTH } from "../../mime/types.ts";
import { type MailMatch, MailQuery } from "../find-mail.ts";
import { listUsers } from "../users.ts";
import { messageReply, type RestCall, type RestReply, type RestRoute, validated } from "./route.ts";

/** Node's `fetch` gives up on an answer after five minutes. */
const MAX_WAIT = 4 * MINUTE;
const NAMED_ACCOUNTS = 10;

const text = z
  .string()
  .min(1)
  .max(MAX_SEARCH_LENGTH)
  .regex(/^[^\0]*$/, "It cannot hold NUL")
  .optional();
const number = z
  .string()
  .regex(/^\d{1,15}$/, "Give a whole number")
  .transform(Number);
// Turns spaces in an address back into "+". A query string decodes "+" as a space, and test addresses often have a "+"
// but hardly ever a space.
const address = text.transform((value) => value?.replace(/^[^"<>]*@[^"<>]*$/, (bare) => bare.replaceAll(" ", "+")));

/** Strict, because a misspelt filter would match everything and let a test pass. */
const filter = z.strictObject({
  to: address,
  from: address,
  subject: text,
  text,
  mailbox: text,
  after: number.optional(),
});
const waiting = filter.extend({
  count: number.pipe(z.number().min(1)).default(1),
  timeout: number.pipe(z.number().max(MAX_WAIT)).default(10 * SECOND),
});

export const MESSAGE_ROUTES: RestRoute[] = [
  { method: "GET", path: /^\/api\/sandbox\/messages$/, answer: list },
  { method: "GET", path: /^\/api\/sandbox\/messages\/wait$/, answer: wait },
];

async function list({ sandbox, query }: RestCall): Promise<RestReply> {
  return { items: parsed(await new MailQuery(sandbox.parts, validated(filter, Object.fromEntries(query))).matches()) };
}

async function wait({ sandbox, query, signal }: RestCall): Promise<RestReply> {
  const { count, timeout, ...wanted } = validated(waiting, Object.fromEntries(query));
  const deadline = performance.now() + timeout;
  const isOver = (): boolean => signal.aborted || sandbox.closing.aborted || performance.now() >= deadline;
  const matches = await new MailQuery(sandbox.parts, wanted).wait(count, isOver);
  if (matches.length >= count) return { items: parsed(matches) };
  if (sandbox.closing.aborted) return messageReply("The sandbox is stopping.", 503);

  const users = (await listUsers(sandbox.parts)).map(({ email }) => email);
  const more = users.length > NAMED_ACCOUNTS ? ` and ${users.length - NAMED_ACCOUNTS} more` : "";
  const accounts = users.length > 0 ? users.slice(0, NAMED_ACCOUNTS).join(", ") + more : "none";
  const outcome = `${matches.length} of ${count} messages matched ${JSON.stringify(wanted)} within ${timeout} ms`;
  return messageReply(`${outcome}. Accounts: ${accounts}.`, 408);
}

async function* parsed(matches: readonly MailMatch[]): AsyncGenerator<object> {
  // Loaded on first use, so that the HTML parser does not slow the sandbox's start.
  const { parseMail, readStoredMail } = await import("../parse-mail.ts");
  for (const match of matches) {
    const source = await readStoredMail(match.mail, match.entry.emailId);
    if (source) yield parseMail(match, source);
  }
}
