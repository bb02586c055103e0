import { type Service, STANDARD_PORTS } from "../settings/ports.ts";
import type { Settings } from "../settings/settings.ts";
import type { Endpoint } from "./api.ts";

/** TLS from the first byte is preferred (RFC 8314 §3). Each name is also its SRV label (RFC 6186, RFC 8314 §5.1). */
const CLIENT_SERVICES = [
  ["imaps", "IMAP", "TLS"],
  ["imap", "IMAP", "STARTTLS"],
  ["submissions", "SMTP", "TLS"],
  ["submission", "SMTP", "STARTTLS"],
  ["pop3s", "POP3", "TLS"],
  ["pop3", "POP3", "STARTTLS"],
] as const;

/** Returns the port that a listener really got, when its setting is 0 (any free port). */
export type BoundPort = (service: Service) => number | undefined;

export function endpointsOf(settings: Settings, bound?: BoundPort): (Endpoint & { service: Service })[] {
  return CLIENT_SERVICES.flatMap(([service, protocol, security]) => {
    const chosen = settings.ports[service];
    if (chosen === "off") return [];
    const port = settings.publicPorts === "standard" ? STANDARD_PORTS[service] : chosen || bound?.(service);
    return port ? [{ service, protocol, host: settings.hostname, port, security }] : [];
  });
}
