import { isPosternError } from "../../base/errors.ts";
import { nstring } from "../../mime/imap/strings.ts";
import type { AccountStore } from "../../store/api.ts";
import { isAnnotationName, MAX_ANNOTATION_SIZE } from "../../store/mailboxes/annotations.ts";
import type { MailboxId } from "../../store/types.ts";
import { defineCommand } from "../command.ts";
import { LIMITS } from "../limits.ts";
import { ancestors } from "../list/tree.ts";
import { resolve } from "../mailbox-names.ts";
import type { Session } from "../session.ts";
import type { Decoder } from "../wire/decoder.ts";
import * as encode from "../wire/encoder.ts";
import { bad, no } from "../wire/refusal.ts";

interface Options {
  maxSize?: number;
  depth?: number;
}

const OPTIONS: Record<string, (input: Decoder) => Options> = {
  MAXSIZE: (input) => ({ maxSize: input.sp().number() }),
  DEPTH: (input) => ({ depth: input.sp().oneOf({ 0: 0, 1: 1, INFINITY: Number.POSITIVE_INFINITY }, "depth") }),
};

/**
 * RFC 5464 §4.2. The RFC's grammar puts the options before the mailbox and its examples after, so both are accepted.
 */
export const getMetadata = defineCommand({
  state: "authenticated",
  parse(input) {
    const leading = input.sp().peek("(") ? input.options(OPTIONS, "option") : null;
    const name = (leading ? input.sp() : input).mailbox();
    input.sp();
    const trailing = input.peek("(MAXSIZE ") || input.peek("(DEPTH ") ? input.options(OPTIONS, "option") : null;
    if (trailing) input.sp();
    // "/private" and "/shared" hold no value, but there are entries below them.
    const entry = (): string =>
      parseEntry(input, (text) => isAnnotationName(text) || /^\/(private|shared)$/.test(text));
    const entries = bounded(input.peek("(") ? input.filledList(entry) : input.several(entry));
    return { name, asked: new Set(entries), ...leading, ...trailing };
  },
  async run({ name, asked, depth = 0, maxSize = Number.POSITIVE_INFINITY }, session) {
    const { account, id } = await annotated(session, name);
    const values = new Map<string, Buffer | null>(depth === 0 ? [...asked].map((entry) => [entry, null]) : []);
    for (const { name: entry, value } of await account.annotations(id)) {
      const above = ancestors(entry.slice(1)).reverse().slice(0, depth);
      if (asked.has(entry) || above.some((ancestor) => asked.has(`/${ancestor}`))) values.set(entry, value);
    }
    const pairs: string[] = [];
    let longest = 0;
    for (const [entry, value] of values) {
      if (value && value.length > maxSize) longest = Math.max(longest, value.length);
      else pairs.push(`${encode.astring(entry)} ${formatValue(value)}`);
    }
    if (pairs.length > 0) session.send(`METADATA ${encode.mailbox(name, session)} (${pairs.join(" ")})`);
    return { code: longest > 0 ? `METADATA LONGENTRIES ${longest}` : undefined };
  },
});

/** RFC 5464 §4.3. */
export const setMetadata = defineCommand({
  state: "authenticated",
  parse: (input) => ({
    name: input.sp().mailbox(),
    values: new Map(bounded(input.sp().filledList(() => parsePair(input)))),
  }),
  async run({ name, values }, session) {
    const { account, id } = await annotated(session, name);
    try {
      await account.write((writer) => writer.setAnnotations(id, values));
    } catch (error) {
      if (isPosternError(error, "too-big")) throw no(`METADATA MAXSIZE ${MAX_ANNOTATION_SIZE}`, error.message);
      throw isPosternError(error, "limit") ? no("METADATA TOOMANY", error.message) : error;
    }
    for (const entry of values.keys()) session.monitor?.caused("MailboxMetadataChange", `${id} ${entry}`);
  },
});

/** Finds what a METADATA command refers to. The empty name means the server, and gives a null id. */
async function annotated(session: Session, name: string): Promise<{ account: AccountStore; id: MailboxId | null }> {
  if (name === "") return { account: session.account, id: null };
  const { account, mailbox } = await resolve(session.account, name, "l");
  return { account, id: mailbox.id };
}

function parsePair(input: Decoder): [string, Buffer | null] {
  const entry = parseEntry(input, isAnnotationName);
  return [entry, input.sp().accept("NIL") ? null : Buffer.from(input.octets(), "latin1")];
}

function parseEntry(input: Decoder, isValid: (entry: string) => boolean): string {
  const entry = input.astring().toLowerCase();
  if (!isValid(entry)) throw bad("That is not the name of an annotation");
  return entry;
}

function bounded<Entry>(entries: Entry[]): Entry[] {
  if (entries.length > LIMITS.annotationNames) throw bad("There are too many entries", "LIMIT");
  return entries;
}

function formatValue(value: Buffer | null): string {
  const octets = value?.toString("latin1");
  return octets?.includes("\0") ? `~{${octets.length}}\r\n${octets}` : nstring(octets);
}
