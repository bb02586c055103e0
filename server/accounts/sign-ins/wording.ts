import Bowser from "bowser";
import type { FailureReason, LockedAccount } from "./api.ts";

const PROTOCOLS: Record<string, string> = {
  web: "Webmail",
  imap: "IMAP",
  pop3: "POP3",
  smtp: "SMTP",
  managesieve: "ManageSieve",
};

const REASONS: Record<FailureReason, string> = {
  "wrong-password": "Wrong password",
  "wrong-code": "Right password, wrong code",
  "no-account": "No such account",
  "old-password": "Old password",
  "app-password-needed": "Right password, but an app password is needed",
  disabled: "Right password, but the account is disabled",
  locked: "Locked out",
};

export function protocolName(protocol: string): string {
  return PROTOCOLS[protocol] ?? protocol;
}

export function describeFailure({
  reason,
  appPassword,
}: {
  reason: FailureReason;
  appPassword: string | null;
}): string {
  return appPassword === null ? REASONS[reason] : `Revoked app password “${appPassword}”`;
}

export function browserName(userAgent: string): string {
  const found = userAgent === "" ? null : Bowser.parse(userAgent);
  return [found?.browser.name || "Unknown browser", found?.os.name].filter(Boolean).join(" on ");
}

/** The clients of one protocol as people know them, each once. */
export function clientNames(protocol: string, clients: readonly string[]): string {
  const names = clients.filter(Boolean).map((client) => (protocol === "web" ? browserName(client) : client));
  return [...new Set(names)].join(", ");
}

/** Where an account is locked out. */
export function lockedFrom({ from, fromNewAddresses }: LockedAccount): string {
  const places = [from.join(", "), fromNewAddresses && "addresses that it has not used before"];
  return `from ${places.filter(Boolean).join(" and from ")}`;
}
