import { randomBytes } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";

/** Paths that are not pages. Routes under /api set their own policy. */
const NO_PAGE = /^\/(api\/|_next\/static\/|icon\.svg(\?|$))/;

/**
 * Sets the security headers of a page: it runs only its own scripts, loads nothing from elsewhere, and cannot be
 * framed. Next's `proxy.ts` could set them too, but it adds milliseconds to each request, and cuts the body of any
 * request that it matches at 10 MB.
 */
export function setPagePolicy(
  request: IncomingMessage,
  response: ServerResponse,
  mode: "production" | "development",
): void {
  if (NO_PAGE.test(request.url ?? "")) return;
  const nonce = randomBytes(18).toString("base64");
  const policy = [
    "default-src 'self'",
    `script-src 'nonce-${nonce}' 'strict-dynamic'${mode === "development" ? " 'unsafe-eval'" : ""}`,
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data: blob:",
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
  ].join("; ");
  // Next reads the nonce for its scripts from the request.
  request.headers["content-security-policy"] = policy;
  response.setHeader("content-security-policy", policy);
  response.setHeader("referrer-policy", "same-origin");
  response.setHeader("x-content-type-options", "nosniff");
}
