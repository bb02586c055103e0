import type { DNSResolver } from "mailauth";
import { domainOf, hostName } from "../domains.ts";
import type { Resolve } from "./lookups.ts";
import type { CheckResult, Client, SenderChecks } from "./types.ts";

/** RFC 7208. A bounce is checked by its HELO name (§2.4). */
export async function checkSpf(
  sender: string,
  { address, helo }: Client,
  resolve: Resolve,
): Promise<SenderChecks["spf"]> {
  const domain = hostName(domainOf(sender === "" ? `@${helo}` : sender));
  if (!domain.includes(".")) return { result: "none", domain };
  const { spf } = await import("mailauth/lib/spf/index.js");
  const identity = `${sender.slice(0, Math.max(sender.lastIndexOf("@"), 0)) || "postmaster"}@${domain}`;
  const { status } = await spf({ sender: identity, ip: address, helo, resolver: resolve as DNSResolver });
  return { result: status.result as CheckResult, domain };
}
