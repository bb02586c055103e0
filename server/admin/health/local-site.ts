import { isLoopback } from "../../address/networks.ts";
import type { Settings } from "../../settings/settings.ts";

/** Endings that are reserved for private use (RFC 6761, RFC 6762, RFC 8375, ICANN), or that systems give themselves. */
const PRIVATE_ENDING = /\.(localhost|test|invalid|local|localdomain|internal|home\.arpa)$/;

/** Whether public DNS can have records for this name. */
export function isPublicName(name: string): boolean {
  return name.includes(".") && !PRIVATE_ENDING.test(name);
}

/** Whether the site is only being tried out or tested against. Such a site needs no backup and no open ports. */
export function isLocalSite({ sandbox, hostname, host, trustedProxies }: Settings): boolean {
  return sandbox || (!isPublicName(hostname) && isLoopback(host) && trustedProxies.length === 0);
}

/** Whether the server has a name that DNS and certificate authorities can know. */
export function usesPublicDns({ sandbox, hostname }: Settings): boolean {
  return !sandbox && isPublicName(hostname);
}
