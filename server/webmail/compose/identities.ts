import { parseAddresses } from "../../mime/addresses.ts";
import { headerValues } from "../../mime/header.ts";
import type { ComposeContext } from "./context.ts";
import { addressKey, identityOf, isWellFormed, reachable, unique } from "./recipients.ts";
import type { SourceEmail } from "./source.ts";
import type { Address, Identity } from "./types.ts";

/** Each costs a look-up, and a stranger's message can name thousands. */
const MAX_LOOKED_UP = 100;

/**
 * The account's addresses that wrote a message or were written to, the likeliest to answer it first. A "+" form or an
 * address under a catch-all is not `listed`, and takes the name and signature of the one that it leads to.
 */
export async function identitiesIn(
  { accounts, account }: ComposeContext,
  { envelope, header, isSent, isDraft }: SourceEmail,
  listed: readonly Identity[],
): Promise<Identity[]> {
  const baseOf = ({ address }: Address): Identity | undefined =>
    identityOf(listed, address) ?? identityOf(listed, addressKey(address).replace(/\+[^@]*(?=@)/, ""));
  // Spam often comes "from" a made-up address in the recipient's own domain.
  const authors = reachable(envelope.from).filter((author) => isSent || isDraft || baseOf(author));
  const named = unique([
    ...authors,
    ...[envelope.to, envelope.cc, envelope.bcc].flatMap(reachable),
    ...headerValues(header, "delivered-to").flatMap(parseAddresses),
  ]).filter(({ address }) => isWellFormed(address));
  const isLikely = (person: Address): boolean => authors.includes(person) || baseOf(person) !== undefined;
  const candidates = [...named.filter(isLikely), ...named.filter((person) => !isLikely(person))];

  const found: Identity[] = [];
  for (const person of candidates.slice(0, MAX_LOOKED_UP)) {
    const [exact, base] = [identityOf(listed, person.address), baseOf(person) ?? listed[0]];
    if (exact) found.push(exact);
    else if (base && (await accounts.maySendAs(account, person.address)))
      found.push({ ...base, address: person.address });
  }
  return found;
}
