import { isIP } from "node:net";
import type { Settings } from "../settings/settings.ts";

type OwnNames = Pick<Settings, "hostname" | "publicUrl">;

/** Names that nobody can register: those without a dot, as containers have, and those kept for private use. */
const PRIVATE_NAME = /^[^.]+$|\.(localhost|local|internal|test)$/;

/**
 * Why a request may not use the sandbox's powers, or null if it may. They need no password, so a web page that the
 * developer has open must not reach them: not from another origin, nor by pointing a name of its own at this machine.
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

/** For a page, which a link on any site may lead to. */
export function objectionToHost(host: string | null, { hostname, publicUrl }: OwnNames): string | null {
  const name = nameIn(`http://${host ?? "localhost"}`);
  const isOwnName = name === hostname || (publicUrl !== undefined && name === nameIn(publicUrl));
  if (isOwnName || isIP(name) !== 0 || PRIVATE_NAME.test(name)) return null;
  return "The sandbox does not know this host name as its own. Use an IP address, or set POSTERN_HOSTNAME to it.";
}

function nameIn(url: string): string {
  return URL.canParse(url) ? new URL(url).hostname.replace(/^\[|\]$|\.$/g, "") : "";
}
