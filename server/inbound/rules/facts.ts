import { domainOf } from "../../address/domains.ts";
import { version } from "../../base/package.ts";
import { readAll, withYields } from "../../mime/content.ts";
import { Header } from "../../mime/header/message-header.ts";
import { visibleText } from "../../mime/html/visible-text.ts";
import { textOfBrokenMultipart } from "../../mime/structure/layout.ts";
import { MessageParser } from "../../mime/structure/parse.ts";
import { decodeText } from "../../mime/text/decode.ts";
import { truncate } from "../../mime/text/unicode.ts";
import type { Content, Part } from "../../mime/types.ts";
import type { Entity, Facts } from "../../sieve/facts.ts";
import { LIMITS } from "../../sieve/limits.ts";
import type { InboundContext } from "../context.ts";
import { MailboxFinder } from "./mailbox-finder.ts";
import type { ScriptSet } from "./programs.ts";
import type { ScriptDelivery } from "./runner.ts";

const MAILBOX_TESTS = ["mailboxexists", "mailboxidexists", "specialuse_exists"];
/** The most octets that are read of one part's header or text. The next limit is for all parts' headers together. */
const PART_BYTES = 64 * 1024;
const PART_HEADERS_BYTES = 3 * 1024 * 1024;

/**
 * Collects what a script can test about a delivery. Costly facts, such as the body, are read only if a script uses
 * them.
 */
export async function gatherFacts(
  { store, hostname }: InboundContext,
  delivery: ScriptDelivery,
  { active, included }: ScriptSet,
): Promise<Omit<Facts, "isDuplicate">> {
  const { account, message, recipient } = delivery;
  const programs = [active, ...new Set(included.values())];
  const uses = (name: string): boolean => programs.some((program) => program.uses.has(name));
  const header = await message.header();
  const readsParts = uses("foreverypart") || uses(":anychild");
  const parts = readsParts ? await readParts(message.content, uses("extracttext")) : { children: [], text: "" };
  const finder = new MailboxFinder(MAILBOX_TESTS.some(uses) ? await store.account(account.id).mailboxes() : []);
  return {
    envelope: { from: message.sender, to: recipient, auth: account.address },
    size: message.content.size,
    now: Date.now(),
    message: { ...parts, header: (name) => header.values(name) },
    body: uses("body") ? await message.body() : null,
    environment: new Map(uses("environment") ? environmentOf(account.address, hostname) : []),
    spam: spamResult(delivery),
    mailboxes: {
      has: (name) => finder.named(name) !== undefined,
      hasId: (id) => finder.withId(id) !== undefined,
      hasUse(attribute, name) {
        const mailbox = finder.withUse(attribute);
        return mailbox !== undefined && (name === undefined || mailbox === finder.named(name));
      },
    },
    script: (name) => included.get(name),
  };
}

/** The items that Sieve's `environment` test can read (RFC 5183 §4.1). */
function environmentOf(address: string, host: string): [item: string, value: string][] {
  return Object.entries({
    domain: domainOf(address),
    host,
    location: "MDA",
    phase: "during",
    name: "Postern",
    version,
  });
}

/** Gives the values for `spamtest`. On both scales, junk is above the middle and good mail is below it. */
function spamResult({ junkStatus, junkPercent: percent }: ScriptDelivery): Facts["spam"] {
  if (percent === null) return null;
  return { score: junkStatus === "good" ? 1 + Math.floor(percent / 12.5) : Math.round(percent / 10), percent };
}

/** Parses the whole MIME tree, however long the message is. Only headers and the start of each text stay in memory. */
export async function readParts(content: Content, withText: boolean): Promise<Entity> {
  const parser = new MessageParser();
  const source = withYields(content);
  for await (const chunk of source.read()) parser.write(chunk);
  const room = { headers: PART_HEADERS_BYTES, text: withText ? LIMITS.body : 0 };

  function read(kind: keyof typeof room, start: number, end: number): Promise<Buffer> {
    const length = Math.max(Math.min(end - start, PART_BYTES, room[kind]), 0);
    room[kind] -= length;
    return readAll(source.read(start, start + length));
  }

  async function entityOf(whole: Part): Promise<Entity> {
    const part = textOfBrokenMultipart(whole) ?? whole;
    const header = new Header((await read("headers", part.start, part.bodyStart)).toString("latin1"), true, {
      charset: part.headerCharset,
    });
    const written = part.type === "text" ? decodeText(part, await read("text", part.bodyStart, part.end)) : "";
    const text = truncate(part.subtype === "html" ? visibleText(written) : written, LIMITS.variableLength);
    const children: Entity[] = [];
    for (const child of part.children ?? (part.message ? [part.message.root] : []))
      children.push(await entityOf(child));
    return { header: (name) => header.values(name), children, text };
  }
  return entityOf(parser.end().root);
}
