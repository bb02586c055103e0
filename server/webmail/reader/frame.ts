import type { DocumentMode } from "../../render/types.ts";

// HTML from mail is shown inside this empty document, which the page fills. It is served from a URL so that it has a
// policy of its own, where an inline frame would inherit the app's.

const DOCTYPES: Record<DocumentMode, string> = {
  "no-quirks": "<!doctype html>",
  "limited-quirks":
    '<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0 Transitional//EN" "http://www.w3.org/TR/xhtml1/DTD/xhtml1-transitional.dtd">',
  quirks: "",
};

/**
 * Returns a policy that would be safe even for unsanitised HTML: nothing runs, submits or navigates, and nothing remote
 * loads unless allowed.
 */
function framePolicy(allowRemote: boolean): string {
  const sources = allowRemote ? "'self' data: http: https:" : "'self' data:";
  return [
    "default-src 'none'",
    "style-src 'unsafe-inline'",
    `img-src ${sources}`,
    `font-src ${sources}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'self'",
    // `allow-same-origin` lets the page measure the content and handle its key presses. The mail gains nothing from it,
    // since scripts stay off.
    "sandbox allow-same-origin allow-popups allow-popups-to-escape-sandbox",
  ].join("; ");
}

export function frameResponse(mode: DocumentMode, allowRemote: boolean): Response {
  return new Response(`${DOCTYPES[mode]}<html lang="en" data-mail-frame><title>Message</title></html>`, {
    headers: {
      "Content-Type": "text/html; charset=utf-8",
      "Content-Security-Policy": framePolicy(allowRemote),
      "Referrer-Policy": "no-referrer",
      "X-Content-Type-Options": "nosniff",
      "X-DNS-Prefetch-Control": "off",
      "Cache-Control": "private, max-age=3600",
    },
  });
}
