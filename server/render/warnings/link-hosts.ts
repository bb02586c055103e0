import { domainToASCII } from "node:url";
import { parse } from "tldts";
import type { Warning } from "../types.ts";

export interface Link {
  text: string;
  href: string;
}

type LinkWarning = Extract<Warning, { kind: "link-host" }>;

/** A host in running text, with its scheme if it has one. The look-arounds leave out mail addresses and paths. */
const NAMED_HOST =
  /(?<![\p{L}\p{N}@./_=-])((?:https?|ftp):\/\/)?((?:[\p{L}\p{N}-]{1,63}\.){1,8}[\p{L}\p{N}-]{1,63})(?![\p{L}\p{N}-])(?=(\S?))/giu;

/** Top-level domains that end the name of a file far more often than that of a site. */
const FILE_EXTENSION = /\.(md|py|sh|rs|pl|pm|ps|so|cc|ml|mk|tf|am|ac|zip|mov|java)$/i;

/** How many characters of a link's text are searched for a host name. */
const MAX_TEXT_LENGTH = 2000;

/** Who a host belongs to: `a.example.org` and `b.example.org` are one site, `a.github.io` and `b.github.io` two. */
function siteOf(host: string): string {
  return parse(host, { allowPrivateDomains: true }).domain ?? host;
}

function readsAsHost(name: string, hasScheme: boolean, next: string): boolean {
  if (hasScheme || /^www\./i.test(name)) return true;
  // "ada.li@example.org" is an address, and "Sale ends.Today" a missing space.
  if (next === "@" || FILE_EXTENSION.test(name) || /\.(?!Com$|Net$|Org$)\p{Lu}\p{Ll}+$/u.test(name)) return false;
  return parse(domainToASCII(name)).isIcann === true;
}

/** The first host that the text names. Any later one is likely to be part of a path or a query. */
function namedHost(text: string): string | null {
  const visible = text
    .trim()
    .slice(0, MAX_TEXT_LENGTH)
    .normalize("NFKC")
    .replace(/\p{Cf}/gu, "");
  for (const [, scheme, name = "", next = ""] of visible.matchAll(NAMED_HOST)) {
    if (readsAsHost(name, scheme !== undefined, next)) return name.toLowerCase();
  }
  return null;
}

/** Returns a warning if a link's text names a different site from the one that it leads to. */
export function findMisleadingHost({ text, href }: Link): LinkWarning | null {
  if (!/^(https?|ftp):/.test(href)) return null;
  const named = namedHost(text);
  if (named === null) return null;
  const target = new URL(href).hostname.replace(/\.$/, "");
  // Editors sometimes split a link in two, so that its text is "www.example.o" and the next link's text is "rg".
  const isCut = !parse(named).isIcann && target.startsWith(named) && !target.slice(named.length).includes(".");
  return isCut || siteOf(domainToASCII(named)) === siteOf(target) ? null : { kind: "link-host", named, target };
}
