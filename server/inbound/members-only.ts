import type { Routing } from "../accounts/routing/api.ts";
import { domainOf } from "../address/domains.ts";
import type { Recipient } from "../delivery/api.ts";
import type { CheckedMessage, SenderChecks } from "../sender-checks/types.ts";
import type { InboundMessage } from "./message.ts";
import { verifiedAuthor } from "./screening/author.ts";

type Refusal = CheckedMessage["refusal"];

const NOT_A_MEMBER: Refusal = {
  status: "5.7.2",
  reason: "Only members may write to this list, and the address in From is not a member's",
};
const NOT_PROVEN: Refusal = {
  status: "5.7.2",
  reason: "Only members may write to this list, and neither SPF nor DKIM shows that a member sent this",
};
const TRY_LATER: Refusal = {
  status: "4.7.2",
  reason: "Only members may write to this list, and DNS cannot confirm the sender just now",
};

/**
 * Checks mail from outside to members-only lists, and returns a refusal or null. At RCPT only the envelope sender is
 * known, which anybody can forge. So after DATA the author must be a member too, and must pass the sender checks.
 */
export async function checkListMembership(
  routing: Pick<Routing, "isMember" | "isLocalDomain">,
  recipients: readonly Recipient[],
  message: InboundMessage,
): Promise<Refusal> {
  const lists = new Set(recipients.flatMap((recipient) => recipient.lists ?? []));
  const { checks } = message;
  if (lists.size === 0 || !checks) return null;
  const header = await message.header();
  const author = verifiedAuthor(header, null);
  if (author === null) return NOT_A_MEMBER;
  for (const list of lists) if (!(await routing.isMember(list, { address: author }))) return NOT_A_MEMBER;

  if (verifiedAuthor(header, checks) !== null) return null;
  if ([checks.spf, checks.dmarc, ...checks.dkim].some(({ result }) => result === "temperror")) return TRY_LATER;
  // A local author gets no such exception, since local users can log in to send.
  const isLocal = await routing.isLocalDomain(author.slice(author.lastIndexOf("@") + 1));
  return !isLocal && publishesNothing(domainOf(author), checks) ? null : NOT_PROVEN;
}

/** A domain with neither an SPF nor a DMARC record gives its users no way to prove themselves. */
function publishesNothing(domain: string, { spf, dmarc }: SenderChecks): boolean {
  return spf.domain === domain && spf.result === "none" && dmarc.result === "none";
}
