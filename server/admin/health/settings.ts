import { isLoopback } from "../../address/networks.ts";
import { portSetting, STANDARD_PORTS } from "../../settings/ports.ts";
import type { Settings } from "../../settings/settings.ts";

export function unknownSettings({ unknown }: Settings): string[] {
  return unknown.map((name) => `${name} is not a setting of this version.`);
}

/** What would keep other servers out. A proxy or a port mapping can make any of these right, so they are only warnings. */
export function unreachableSettings({ host, ports, publicPorts, acme, trustedProxies }: Settings): string[] {
  const isDirect = publicPorts === "bound";
  const moved = (service: "smtp" | "http"): boolean => isDirect && ports[service] !== STANDARD_PORTS[service];
  const where = (service: "smtp" | "http"): string =>
    `${portSetting(service)} is ${ports[service]}. Set POSTERN_PORT_OFFSET=0.`;
  return [
    isDirect && isLoopback(host) && "Only this machine can connect. Set POSTERN_HOST to :: or 0.0.0.0.",
    moved("smtp") && `Other servers deliver to port 25, and ${where("smtp")}`,
    acme && trustedProxies.length === 0 && moved("http") && `ACME validates on port 80, and ${where("http")}`,
  ].flatMap((detail) => detail || []);
}
