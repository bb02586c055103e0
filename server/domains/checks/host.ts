import { isPosternError } from "../../base/errors.ts";
import type { Dns } from "../../net/dns.ts";
import type { Settings } from "../../settings/settings.ts";
import type { SetupFinding } from "../api.ts";
import { sendingAddresses, sendsDirectly } from "./sending-addresses.ts";

export async function checkHost(dns: Dns, settings: Settings): Promise<SetupFinding[]> {
  const { hostname } = settings;
  const finding = (level: SetupFinding["level"], detail: string): SetupFinding => ({
    subject: hostname,
    level,
    detail,
  });
  if (!hostname.includes(".")) {
    return [
      finding(
        "warning",
        "This is not a public name. Set POSTERN_DOMAIN and POSTERN_HOSTNAME to take mail from the Internet.",
      ),
    ];
  }

  try {
    const [addresses, [alias]] = await Promise.all([dns.published(hostname), dns.cname(hostname)]);
    if (alias)
      return [
        finding(
          "problem",
          `It is a CNAME for ${alias}, and an MX may not name one. Publish A and AAAA records instead.`,
        ),
      ];
    if (addresses.length === 0) {
      return [
        finding(
          "problem",
          "It has no address. Publish an A record with this server's IPv4 address, and AAAA if it has IPv6.",
        ),
      ];
    }
    // Receivers see only the smart host's address.
    const sending = sendsDirectly(settings) ? sendingAddresses(settings, addresses) : [];
    const reverse = await Promise.all(sending.map((address) => checkReverse(dns, hostname, address, addresses)));
    return [finding("ok", `It leads to ${addresses.join(" and ")}.`), ...reverse];
  } catch (error) {
    if (!isPosternError(error, "unavailable")) throw error;
    return [unanswered(hostname, error)];
  }
}

function unanswered(subject: string, { message }: Error): SetupFinding {
  return { subject, level: "problem", detail: `${message}. Try again.`, isUnanswered: true };
}

/**
 * Checks that a sending address has the host name in reverse DNS, and that the name resolves back to it. `published`
 * holds the host name's addresses in DNS.
 */
export async function checkReverse(
  dns: Dns,
  hostname: string,
  address: string,
  published: string[],
): Promise<SetupFinding> {
  const finding = (level: SetupFinding["level"], detail: string): SetupFinding => ({
    subject: hostname,
    level,
    detail,
  });
  let names: string[];
  try {
    names = await dns.reverse(address);
  } catch (error) {
    if (!isPosternError(error, "unavailable")) throw error;
    return unanswered(hostname, error);
  }
  const fixes = [
    !names.includes(hostname) && `Have the server's provider set its PTR record to ${hostname}.`,
    !published.includes(address) &&
      `Mail leaves from it, so publish: ${hostname}. IN ${address.includes(":") ? "AAAA" : "A"} ${address}`,
  ].filter(Boolean);
  if (fixes.length === 0) return finding("ok", `${address} has this name in reverse DNS.`);
  const has = names.length > 0 ? `is ${names.join(" and ")}` : "has no name";
  const back = published.includes(address) ? "" : `, and ${hostname} does not lead to it`;
  return finding(
    "problem",
    `${address} ${has} in reverse DNS${back}. Many receivers junk mail from it. ${fixes.join(" ")}`,
  );
}
