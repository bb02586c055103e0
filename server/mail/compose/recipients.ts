import { addressKey } from "../../address/canonical.ts";
import { decodeAddresses } from "../../mime/addresses/parse.ts";
import { decodeHeader } from "../../mime/header/fields.ts";
import { SUMMARY_LIMITS } from "../../mime/limits.ts";
import { truncate } from "../../mime/text/unicode.ts";
import type { Address, RawAddressList } from "../../mime/types.ts";
import { MAX_RECIPIENTS } from "./schemas.ts";
import type { Identity } from "./types.ts";

/** Removes repeated addresses, and those in `taken`. */
export function unique(people: readonly Address[], taken: readonly Address[] = []): Address[] {
  const seen = new Set(taken.map(({ address }) => addressKey(address)));
  return people.filter(({ address }) => !seen.has(addressKey(address)) && seen.add(addressKey(address)));
}

export function identityOf(identities: readonly Identity[], address: string): Identity | undefined {
  const key = addressKey(address);
  return identities.find((one) => addressKey(one.address) === key);
}

export function bounded(people: readonly Address[]): Address[] {
  return people.slice(0, MAX_RECIPIENTS).map(({ name, address }) => ({
    name: truncate(name, SUMMARY_LIMITS.name),
    address: truncate(address, SUMMARY_LIMITS.address),
  }));
}

export function reachable(list: RawAddressList | undefined): Address[] {
  return bounded(decodeAddresses(list).filter(({ address }) => address !== ""));
}

/**
 * Reads a draft's address field back as it was typed. We save text that is not a valid address as an empty group, and
 * other programs save it as a name.
 */
export function asTyped(list: RawAddressList | undefined): Address[] {
  const people = (list ?? []).flatMap((entry) => {
    if (!("group" in entry) || entry.members.length > 0) return decodeAddresses([entry]);
    return /^undisclosed.recipients?$/i.test(entry.group) ? [] : [{ name: decodeHeader(entry.group), address: "" }];
  });
  return bounded(people.map((person) => (person.address === "" ? { name: "", address: person.name } : person)));
}
