import { type NextRequest, NextResponse } from "next/server";

/** Routes under /api set their own policy, and must not pass through here: Next would cut an upload at 10 MB. */
export const config = { matcher: "/((?!api/|_next/static/|icon\\.svg).*)" };

/** Pages run only their own scripts, load nothing from elsewhere, and cannot be framed. */
export function proxy(request: NextRequest): NextResponse {
  const development = process.env.NODE_ENV === "development";
  const policy = [
    "default-src 'self'",
    `script-src 'nonce-${btoa(crypto.randomUUID())}' 'strict-dynamic'${development ? " 'unsafe-eval'" : ""}`,
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data: blob:",
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
  ].join("; ");
  // Next reads the nonce for its scripts from the request.
  const headers = new Headers(request.headers);
  headers.set("Content-Security-Policy", policy);
  return NextResponse.next({
    request: { headers },
    headers: {
      "Content-Security-Policy": policy,
      "Referrer-Policy": "same-origin",
      "X-Content-Type-Options": "nosniff",
    },
  });
}
