import { isLoopback } from "../address/networks.ts";
import { hostAndPort, type Listener } from "../net/listener.ts";
import type { Service } from "../settings/ports.ts";
import type { Settings } from "../settings/settings.ts";

export interface Announcement {
  settings: Settings;
  listeners: readonly Listener[];
  dataLocation: string;
  /** The path of the page that creates the first account, while there is none. */
  firstAccountPath: string | null;
}

const WILDCARDS = ["0.0.0.0", "::"];

/** Returns the text that is printed at start-up. It is not logged, because the link in it creates an administrator. */
export function banner({ settings, listeners, dataLocation, firstAccountPath }: Announcement): string {
  const rows = listeners.map((listener) => row(listener.service.toUpperCase(), addressOf(listener)));
  const lines = [
    "",
    `Postern is ready${settings.sandbox ? ", as a sandbox" : ""}.`,
    "",
    ...rows,
    row("Data", dataLocation),
    "",
  ];
  if (settings.sandbox) lines.push("Mail to any address is accepted, and any user signs in with any password.", "");
  if (firstAccountPath !== null) lines.push(...invitation(webOrigins(settings, listeners), firstAccountPath), "");
  return `${lines.join("\n")}\n`;
}

function row(label: string, value: string): string {
  return `  ${label.padEnd(13)}${value}`;
}

function addressOf({ service, host, port }: Listener): string {
  return `${service.startsWith("http") ? `${service}://` : ""}${hostAndPort(host, port)}`;
}

function invitation(origins: string[], path: string): string[] {
  if (origins.length === 0) return ["Create the first account with: postern user add ADDRESS --admin"];
  return [
    "Create the first account, an administrator, with this one-time link:",
    ...origins.map((origin) => `  ${origin}${path}`),
  ];
}

/** Returns the origins at which a password is accepted: over HTTP from this machine, and over HTTPS from anywhere. */
function webOrigins({ publicUrl, host, hostname }: Settings, listeners: readonly Listener[]): string[] {
  if (publicUrl) return [publicUrl];
  const origin = (service: Service, name: string): string[] =>
    listeners
      .filter((listener) => listener.service === service)
      .map(({ port }) => `${service}://${hostAndPort(name, port)}`);
  if (WILDCARDS.includes(host)) return [...origin("http", "127.0.0.1"), ...origin("https", hostname)];
  const plain = isLoopback(host) ? origin("http", host) : [];
  return plain.length > 0 ? plain : origin("https", host);
}
