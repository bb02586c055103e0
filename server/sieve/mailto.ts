import type { Address } from "../mime/types.ts";
import { outboundAddress } from "./addresses.ts";
import { LIMITS, quoteForError, SieveError } from "./limits.ts";

/** What a mailto URI says about a notification (RFC 5436 §2.7). */
export interface Mailto {
  to: Address[];
  cc: Address[];
  subject: string | null;
  body: string | null;
  /** Further header fields, by their names in lower case. */
  fields: [name: string, value: string][];
}

/**
 * The extra header fields that a URI may set. Others are ignored, since they could forge a sender, a route or the
 * content type.
 */
const HARMLESS_FIELD = /^(?:keywords|comments|x-[\w-]{1,60})$/;
const FIELD_NAME = /^[!-9;-~]+$/;
const NEEDS_ENCODING = /[\s\p{Cc}<>"\\]/u;
/** One address of a list, up to a comma that is not in quotes. */
const LIST_ITEM = /(?:"(?:[^"\\]|\\.)*"?|[^,"])+/gs;

/** Reads the method of `notify` (RFC 6068). Throws for any other scheme, and for a URI that is not well formed. */
export function parseMailto(uri: string): Mailto {
  if (!/^mailto:/i.test(uri))
    throw new SieveError(`${quoteForError(uri)} is not a notification method. Only "mailto:" is`);
  if (NEEDS_ENCODING.test(uri))
    throw new SieveError(`${quoteForError(uri)} has a character that must be percent-encoded`);
  const [, path = "", query = ""] = /^mailto:([^?]*)\??(.*)$/is.exec(uri) ?? [];
  const mailto: Mailto = { to: addressesIn(decoded(path)), cc: [], subject: null, body: null, fields: [] };
  for (const pair of query.split("&").filter(Boolean)) {
    const equals = pair.indexOf("=");
    const name = decoded(pair.slice(0, Math.max(equals, 0))).toLowerCase();
    if (!FIELD_NAME.test(name))
      throw new SieveError(`${quoteForError(pair)} is not a header field such as "subject=Hello"`);
    const value = decoded(pair.slice(equals + 1));
    if (name === "to" || name === "cc") mailto[name].push(...addressesIn(value));
    else if (name === "subject" || name === "body") mailto[name] ??= value;
    else if (HARMLESS_FIELD.test(name)) mailto.fields.push([name, value]);
    checkCount(mailto.to.length + mailto.cc.length);
    if (mailto.fields.length > LIMITS.notifyFields) {
      throw new SieveError(`A notification has at most ${LIMITS.notifyFields} further header fields`);
    }
  }
  return mailto;
}

export function isValidMailto(uri: string): boolean {
  try {
    parseMailto(uri);
    return true;
  } catch (error) {
    if (error instanceof SieveError) return false;
    throw error;
  }
}

/** Throws if one message would notify too many addresses. */
export function checkCount(recipients: number): void {
  if (recipients > LIMITS.notified) throw new SieveError(`A message notifies at most ${LIMITS.notified} addresses`);
}

/** Implements `:encodeurl` (RFC 5435 §6): percent-encodes everything but the unreserved characters of RFC 3986. */
export function encodeUrl(text: string): string {
  return text.replace(/[^\w.~-]+/g, (run) => Buffer.from(run).toString("hex").toUpperCase().replace(/../g, "%$&"));
}

function addressesIn(list: string): Address[] {
  const items = list.match(LIST_ITEM) ?? [];
  checkCount(items.length);
  return items.map(outboundAddress);
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new SieveError(`${quoteForError(text)} is not percent-encoded UTF-8`);
  }
}
