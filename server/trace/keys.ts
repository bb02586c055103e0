import ipaddr from "ipaddr.js";
import { LRUCache } from "lru-cache";
import { outcomeKey, traceKey } from "../../db/trace.ts";
import { canonicalAddress, canonicalDomain, withoutDetail } from "../address/canonical.ts";
import type { AccountId } from "../store/types.ts";
import type { StoryId, TraceEvent } from "./api.ts";

// Each event has search keys: hashes of its addresses, ids and outcome, all in one index. The story id is used as a key
// without hashing.

/** Cached because addresses repeat, and canonicalising one takes longer than building the rest of the event. */
const ADDRESS_KEYS = new LRUCache<string, number[]>({ max: 2000 });

/** Returns a new story id. It is no secret and only has to be unique, so `Math.random` is enough. */
export function newStory(): StoryId {
  return Math.floor(Math.random() * 2 ** 52) as StoryId;
}

/** Keyed by id, so that an account's events are still found after it is renamed. */
export function accountKey(account: AccountId): number {
  return traceKey(`account ${account}`);
}

/** The key of the event that queued a message. An incoming bounce uses it to find the original's story. */
export function queuedKey(messageId: string): number {
  return traceKey(`queued ${idTerm(messageId)}`);
}

/** The key of the notice that a whole group of refusals, and not just one source's, went unrecorded. */
export const UNLISTED_KEY = traceKey("unlisted refusals");

export function keysOf(event: TraceEvent): number[] {
  const { outcome, messageId, origin } = event;
  const keys = [outcomeKey(outcome), ...messageKeys(event)];
  if (messageId && (outcome === "queued" || outcome === "scheduled")) keys.push(queuedKey(messageId));
  if (outcome === "unlisted" && !origin) keys.push(UNLISTED_KEY);
  return keys;
}

/** The keys that do not depend on the outcome. */
export function messageKeys(event: Partial<TraceEvent> & Pick<TraceEvent, "story">): number[] {
  const { story, account, sender, from, messageId, recipients = [], origin, queueId } = event;
  const addresses = new Set([
    sender,
    event.rewrittenSender,
    from,
    origin?.login,
    ...recipients.flatMap(({ address, through = [] }) => [address, ...through]),
    ...(event.forwardedTo ?? []),
  ]);
  const keys = new Set<number>([story]);
  for (const address of addresses) for (const key of address ? addressKeys(address) : []) keys.add(key);
  for (const id of [messageId, origin?.replyId, queueId]) if (id) keys.add(traceKey(idTerm(String(id))));
  if (origin?.client) keys.add(traceKey(ipTerm(origin.client) ?? origin.client));
  if (account) keys.add(accountKey(account));
  return [...keys];
}

/** Strips pasted text of "Message-ID:", a display name, angle brackets, "mailto:" and stray punctuation. */
export function bareText(text: string): string {
  const visible = text.replace(/[\p{Cf}\p{Cc}]/gu, "").trim();
  const inner = /<([^<>]+)>[^<>]*$/.exec(visible)?.[1] ?? visible.replace(/^message-id:/i, "");
  return inner
    .trim()
    .replace(/^mailto:/i, "")
    .replace(/^(["'])(.*)\1$/, "$2")
    .replace(/[.,;]$/, "");
}

/** An address and a Message-ID look alike, so the text is looked up as everything that it could be. */
export function searchKeys(bare: string): number[] {
  const terms = [
    idTerm(bare),
    canonicalAddress(bare, "")?.address,
    canonicalDomain(bare.replace(/^\*?@/, "")),
    ipTerm(bare.replace(/^\[(?:IPv6:)?(.*)\]$/i, "$1")),
  ];
  return [...new Set(terms)].flatMap((term) => (typeof term === "string" ? [traceKey(term)] : []));
}

function addressKeys(written: string): number[] {
  const known = ADDRESS_KEYS.get(written);
  if (known) return known;
  const address = canonicalAddress(written.replace(/\.$/, ""), "");
  const keys = (address ? [address.address, withoutDetail(address), address.domain] : [idTerm(written)]).map(traceKey);
  if (address) ADDRESS_KEYS.set(written, keys);
  return keys;
}

function idTerm(id: string): string {
  return id.replace(/[\s"]/g, "").toLowerCase();
}

function ipTerm(text: string): string | null {
  // The library would also take a queue number such as "25" for an address.
  if (!text.includes(":")) return /^\d+\.\d+\.\d+\.\d+$/.test(text) ? text : null;
  return ipaddr.IPv6.isValid(text) ? ipaddr.process(text).toString() : null;
}
