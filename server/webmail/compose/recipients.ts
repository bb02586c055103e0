import { canonicalAddress, canonicalDomain } from "../../accounts/address.ts";
import { decodeAddresses, parseAddresses } from "../../mime/addresses.ts";
import { decodeHeader, headerValues } from "../../mime/header.ts";
import { SUMMARY_LIMITS } from "../../mime/limits.ts";
import type { Address, Envelope, RawAddressList } from "../../mime/types.ts";
import { truncate } from "../../mime/unicode.ts";
import { MAX_RECIPIENTS } from "./schemas.ts";
import type { Draft, Identity } from "./types.ts";

const ATOM = /[^\p{C}\s"(),.:;<>@[\\\]]+/u.source;
const LOCAL_PART = new RegExp(String.raw`^(?:${ATOM}(?:\.${ATOM})*|"(?:[^\p{C}"\\<>]|\\["\\])+")$`, "u");

/** RFC 5321 §4.1.2 with RFC 6531, but no address literals. */
export function isWellFormed(address: string): boolean {
  const at = address.lastIndexOf("@");
  return at > 0 && LOCAL_PART.test(address.slice(0, at)) && canonicalDomain(address.slice(at + 1)) !== null;
}

/** Equal for two spellings of one address. */
export function addressKey(address: string): string {
  return canonicalAddress(address, "")?.address ?? address;
}

/** Leaves out repeats, and those in `taken`. */
export function unique(people: readonly Address[], taken: readonly Address[] = []): Address[] {
  const seen = new Set(taken.map(({ address }) => addressKey(address)));
  return people.filter(({ address }) => !seen.has(addressKey(address)) && seen.add(addressKey(address)));
}

export function identityOf(identities: readonly Identity[], address: string): Identity | undefined {
  const key = addressKey(address);
  return identities.find((one) => addressKey(one.address) === key);
}

function bounded(people: readonly Address[]): Address[] {
  return people.slice(0, MAX_RECIPIENTS).map(({ name, address }) => ({
    name: truncate(name, SUMMARY_LIMITS.name),
    address: truncate(address, SUMMARY_LIMITS.address),
  }));
}

export function reachable(list: RawAddressList | undefined): Address[] {
  return bounded(decodeAddresses(list).filter(({ address }) => address !== ""));
}

/** A draft's field. What is not yet an address was saved as an empty group, and other programs save it as a name. */
export function asTyped(list: RawAddressList | undefined): Address[] {
  const people = (list ?? []).flatMap((entry) => {
    if (!("group" in entry) || entry.members.length > 0) return decodeAddresses([entry]);
    return /^undisclosed.recipients?$/i.test(entry.group) ? [] : [{ name: decodeHeader(entry.group), address: "" }];
  });
  return bounded(people.map((person) => (person.address === "" ? { name: "", address: person.name } : person)));
}

interface Answered {
  envelope: Envelope;
  header: Buffer;
  /** It is in Sent. */
  isSent: boolean;
}

export function replyRecipients(
  { envelope, header, isSent }: Answered,
  identities: readonly Identity[],
  toAll: boolean,
): Pick<Draft, "to" | "cc" | "bcc"> {
  const isOther = ({ address }: Address): boolean => identityOf(identities, address) === undefined;
  const from = reachable(envelope.from);
  const replyTo = reachable(envelope.replyTo);
  const [to, cc] = [reachable(envelope.to), reachable(envelope.cc)];
  // A web form sends from the user's own address, with the visitor in Reply-To.
  const isOwn = isSent || (from.length > 0 && !from.some(isOther) && !replyTo.some(isOther));
  const authors = isOwn ? to : replyTo.length > 0 ? replyTo : from;
  const followUp = isOwn ? [] : bounded(headerValues(header, "mail-followup-to").flatMap(parseAddresses));
  const wanted = !toAll ? authors : followUp.length > 0 ? followUp : [...authors, ...to];

  // A note to oneself is answered to oneself.
  const first = bounded(unique(wanted.some(isOther) ? wanted.filter(isOther) : authors));
  if (!toAll || followUp.length > 0) return { to: first, cc: [], bcc: [] };
  return { to: first, cc: unique(cc.filter(isOther), first), bcc: isSent ? reachable(envelope.bcc) : [] };
}
