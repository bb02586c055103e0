import { domainOf, hostName, localPartOf } from "../address/domains.ts";
import type { Resolve } from "../dns/resolve.ts";
import { checkHost } from "../spf/check-host.ts";
import type { SenderChecks, SendingClient } from "./types.ts";

/** Checks SPF for the envelope sender. A bounce has none, so its HELO name is checked instead (RFC 7208 §2.4). */
export async function checkSpf(
  sender: string,
  { address, helo }: SendingClient,
  resolve: Resolve,
): Promise<SenderChecks["spf"]> {
  const domain = hostName(domainOf(sender === "" ? `@${helo}` : sender));
  const { result } = await checkHost({ address, helo, localPart: localPartOf(sender), domain }, resolve);
  return { result, domain };
}
