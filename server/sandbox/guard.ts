import { isIP } from "node:net";
import type { Settings } from "../settings/settings.ts";

type OwnNames = Pick<Settings, "hostname" | "publicUrl">;

/** Names that nobody can register: those without a dot, such as container names, and those reserved for private use. */
const PRIVATE_NAME = /^[^.]+$|\.(localhost|local|internal|test)$/;

/**
 * Returns why a request may not use the sandbox's API, or null if it may. The API needs no password, so a web page that
 * the developer has open must not reach it, either from another origin or by pointing its own DNS name at this machine
 * (DNS rebinding).
 */
export function objectionTo(header: (name: string) => string | null | undefined, settings: OwnNames): string | null {
  const host = header("host") ?? "localhost";
  const [site, origin] = [header("sec-fetch-site"), header("origin")];
  const isOwnOrigin =
    !origin || origin === settings.publicUrl || (URL.canParse(origin) && new URL(origin).host === host);
  if (!isOwnOrigin || (site && site !== "same-origin" && site !== "none")) {
    return "A page of another origin cannot use the sandbox. Call it from the test itself.";
  }
  return objectionToHost(host, settings);
}

/** Checks only the Host header. Pages use this check, because a link on any site may lead to them. */
export function objectionToHost(host: string | null, { hostname, publicUrl }: OwnNames): string | null {
  const name = nameIn(`http://${host ?? "localhost"}`);
  const isOwnName = name === hostname || (publicUrl !== undefined && name === nameIn(publicUrl));
  if (isOwnName || isIP(name) !== 0 || PRIVATE_NAME.test(name)) return null;
  return "The sandbox does not know this host name as its own. Use an IP address, or set POSTERN_HOSTNAME to it.";
}

function nameIn(url: string): string {
  return URL.canParse(url) ? new URL(url).hostname.replace(/^\[|\]$|\.$/g, "") : "";
}
