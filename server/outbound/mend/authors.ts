/**
 * Fills in a usable sender for the mail of cron jobs, scanners and scripts (RFC 6409 §8). The result still goes through
 * the usual checks of sender and From.
 */
import type { Account } from "../../accounts/api.ts";
import { isPosternError } from "../../base/errors.ts";
import { parseAddresses } from "../../mime/addresses/parse.ts";
import { writtenDomains } from "../../mime/addresses/written-domains.ts";
import { decodeHeader } from "../../mime/header/fields.ts";
import { formatMailbox } from "../../mime/header/write-fields.ts";
import { MAX_AUTHORS_BYTES } from "../../mime/limits.ts";
import { oneLine } from "../../mime/text/unicode.ts";
import type { Address, Octets } from "../../mime/types.ts";
import type { OutboundContext } from "../context.ts";
import type { OutgoingMessage } from "../message.ts";
import { asDeliverable, isValidAddressList } from "./address-fields.ts";
import { inUtf8, octetsOf } from "./header.ts";
import { headerCharsetOf } from "./mend.ts";
import { outlineOf } from "./outline.ts";

/** Matches domains that Internet mail cannot reach: an IP address, a single label, or a private suffix. */
const MACHINE =
  /^(?:\[.*\]|[\d.]+|[^.]*|.*\.(?:local|localdomain|localhost|lan|home|internal|intranet|home\.arpa|fritz\.box))\.?$/i;
/** What Linux gives as the domain of a machine without one. */
const NO_DOMAIN = /[@.]\(none\)/;
const NAME_AND_ADDRESS = /^(.*)<([^<>]*)>[ \t]*(?:\(([^()]*)\))?[ \t,;]*$/s;
/** Finds a second address in the text before the last one: in angle brackets, or followed by a separator. */
const FURTHER_ADDRESS = /<[^>]*@|(?:\S@|@\s*[\w-]+\.).*[,;]/s;

/** The envelope sender, or the account's address in place of one like `root` or `root@nas.local`. */
export async function completeSender(context: OutboundContext, account: Account, sender: string): Promise<string> {
  if (context.settings.sandbox || sender === "") return sender;
  return (await isMachineUser(context, sender)) ? account.address : sender;
}

/** Gives the message exactly one valid From if it is clear who is meant, and likewise repairs a Sender. */
export async function completeAuthors(
  context: OutboundContext,
  account: Account,
  message: OutgoingMessage,
): Promise<void> {
  if (context.settings.sandbox) return;
  if (message.values("from").length === 0) message.replace("From", "");
  for (const name of ["From", "Sender"]) {
    const values = message.values(name.toLowerCase());
    if (values.join("").length > MAX_AUTHORS_BYTES) continue;
    const isLegacy = values.some((value) => inUtf8(value) !== value);
    const charset = isLegacy ? await headerCharsetOf(message.whole) : undefined;
    const completed: Octets[] = [];
    for (const value of new Set(values)) completed.push(await completeAuthor(context, account, inUtf8(value, charset)));
    const [first] = completed;
    if (first === undefined || (values.length === 1 && first === values[0])) continue;
    if (completed.every((value) => addressesOf(value) === addressesOf(first))) message.replace(name, first);
  }
}

async function completeAuthor(context: OutboundContext, account: Account, value: Octets): Promise<Octets> {
  const isValid = isValidAddressList(value);
  const author = soleAuthor(value.replace(NO_DOMAIN, ""), isValid);
  if (!author) return value;
  const write = (name: string, address: string): Octets =>
    octetsOf(formatMailbox({ name, address: asDeliverable(address) }));
  if (!(await isMachineUser(context, author.address))) return isValid ? value : write(author.name, author.address);

  const name = author.name || oneLine(decodeHeader(octetsOf(author.address)));
  // The only address is in the display name, where it may be meant to deceive. Leave the field for the checks to
  // refuse.
  if (name.includes("@") && !author.address.includes("@")) return value;
  return write(name.replaceAll("@", " at "), account.address);
}

/** The one person that a field names, whose name or address may be empty. Null if it could be read as several. */
function soleAuthor(value: Octets, isValid: boolean): Address | null {
  const [, phrase = "", bracketed, comment = ""] = (!isValid && NAME_AND_ADDRESS.exec(value)) || [];
  if (bracketed !== undefined && !FURTHER_ADDRESS.test(outlineOf(phrase))) {
    const inner = soleEntry(`<${bracketed}>`);
    const name = phrase.replace(/\\(["\\])|"/g, "$1").trim() || comment;
    return inner && { name: oneLine(decodeHeader(name)), address: inner.address };
  }
  // Without any address, the commas are part of a name.
  if (!/[@<(]/.test(value) && value.includes(","))
    return { name: oneLine(decodeHeader(value.replaceAll('"', ""))), address: "" };
  return soleEntry(value);
}

function soleEntry(value: Octets): Address | null {
  const [entry = { name: "", address: "" }, ...others] = parseAddresses(value);
  const domains = writtenDomains(value);
  const isUnread = domains.length > 1 || (!entry.address.includes("@") && domains.some(Boolean));
  return others.length > 0 || isUnread ? null : entry;
}

/** Whether an address has no domain, or only a machine's name. A local domain is real, even if it is `localhost`. */
async function isMachineUser({ accounts }: OutboundContext, address: string): Promise<boolean> {
  if (!address.includes("@")) return true;
  if (!MACHINE.test(address.slice(address.lastIndexOf("@") + 1))) return false;
  try {
    await accounts.resolve(address.replace(/\.$/, ""));
    return false;
  } catch (error) {
    if (isPosternError(error, "not-found") || isPosternError(error, "invalid")) return false;
    if (isPosternError(error, "not-allowed")) return true;
    throw error;
  }
}

/** Returns a key that is equal for two fields only if they have the same addresses, even ones that the parser skips. */
function addressesOf(value: Octets): string {
  const parsed = parseAddresses(value).map(({ address }) => address);
  return JSON.stringify([parsed, writtenDomains(value)]).toLowerCase();
}
