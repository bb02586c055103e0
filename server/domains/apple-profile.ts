import { createHash } from "node:crypto";
import { escapeUTF8 as escaped } from "entities";
import type { Endpoint } from "./api.ts";

type Value = string | number | boolean | Value[] | { [key: string]: Value | undefined };

export const APPLE_PROFILE_PATH = "/apple.mobileconfig";

/** Picks the best incoming and outgoing servers. Returns undefined unless both exist, since a profile needs both. */
export function profileServers(endpoints: readonly Endpoint[]): { incoming: Endpoint; outgoing: Endpoint } | undefined {
  const best = (wanted: Endpoint["protocol"]): Endpoint | undefined =>
    endpoints.find(({ protocol }) => protocol === wanted);
  const [incoming, outgoing] = [best("IMAP") ?? best("POP3"), best("SMTP")];
  return incoming && outgoing && { incoming, outgoing };
}

/**
 * A configuration profile that adds an account to Mail on iOS and macOS. It holds no password, so the device asks for
 * one. `name` is the sender's name.
 */
export function appleProfile(
  address: string,
  name: string | undefined,
  endpoints: readonly Endpoint[],
): string | undefined {
  const servers = profileServers(endpoints);
  if (!servers) return undefined;
  const { incoming, outgoing } = servers;
  // The same address gives the same identifiers, so that installing again replaces the profile and adds no account.
  const identifier = `${incoming.host.split(".").reverse().join(".")}.${uuidOf(address)}`;
  const payload = (type: string, id: string): Record<string, Value> => ({
    PayloadType: type,
    PayloadVersion: 1,
    PayloadIdentifier: id,
    PayloadUUID: uuidOf(id),
    PayloadDisplayName: address,
  });
  const server = (direction: "Incoming" | "Outgoing", { host, port }: Endpoint): Record<string, Value> => ({
    [`${direction}MailServerHostName`]: host,
    [`${direction}MailServerPortNumber`]: port,
    // Apple uses this key for STARTTLS as well as implicit TLS.
    [`${direction}MailServerUseSSL`]: true,
    [`${direction}MailServerAuthentication`]: "EmailAuthPassword",
    [`${direction}MailServerUsername`]: address,
  });
  const account = {
    ...payload("com.apple.mail.managed", `${identifier}.mail`),
    EmailAccountType: incoming.protocol === "IMAP" ? "EmailTypeIMAP" : "EmailTypePOP",
    EmailAccountDescription: address,
    EmailAccountName: name,
    EmailAddress: address,
    ...server("Incoming", incoming),
    ...server("Outgoing", outgoing),
    OutgoingPasswordSameAsIncomingPassword: true,
  };
  const profile = {
    ...payload("Configuration", identifier),
    PayloadDescription: `Adds ${address} to Mail.`,
    PayloadOrganization: incoming.host,
    PayloadContent: [account],
  };
  return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
${plist(profile)}
</plist>
`;
}

function plist(value: Value): string {
  if (typeof value === "string") return `<string>${escaped(value)}</string>`;
  if (typeof value === "number") return `<integer>${value}</integer>`;
  if (typeof value === "boolean") return `<${value}/>`;
  if (Array.isArray(value)) return `<array>\n${value.map(plist).join("\n")}\n</array>`;
  const fields = Object.entries(value).flatMap(([key, each]) =>
    each === undefined ? [] : `<key>${key}</key>${plist(each)}`,
  );
  return `<dict>\n${fields.join("\n")}\n</dict>`;
}

/** A UUID of version 8 that is made from a hash (RFC 9562 §6.5). */
function uuidOf(text: string): string {
  const hex = createHash("sha256").update(text).digest("hex").toUpperCase();
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-8$3-8$4-$5");
}
