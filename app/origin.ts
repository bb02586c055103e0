import { INBOX_PATH } from "../components/mail/location.ts";

/**
 * The CSRF check: whether a request came from the webmail's own pages. A SameSite cookie alone would let in another
 * port or a sibling domain. A request with neither Sec-Fetch-Site nor Origin is not from a browser, so another site
 * cannot have forged it.
 */
export function isSameOrigin(headers: Pick<Headers, "get">, publicUrl: string | undefined): boolean {
  const site = headers.get("sec-fetch-site");
  if (site !== null) return site === "same-origin";
  const origin = headers.get("origin");
  if (origin === null || origin === publicUrl) return true;
  return URL.canParse(origin) && new URL(origin).host === headers.get("host");
}

/** Where to go after signing in: `next` if it is a page of this site, or else the inbox. */
export function returnPath(next: unknown): string {
  const base = "http://postern.invalid";
  if (typeof next !== "string" || !next.startsWith("/") || !URL.canParse(next, base)) return INBOX_PATH;
  const { origin, pathname, search } = new URL(next, base);
  return origin === base && !/^\/(\/|login|api\/)/.test(pathname) ? pathname + search : INBOX_PATH;
}
