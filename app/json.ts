import { gzipSync } from "node:zlib";

/** A shorter answer fits one packet anyway. A longer one is left to Next, which compresses on another thread. */
const COMPRESSED_HERE = { from: 1024, until: 64 * 1024 };

/** Next would stream even the shortest answer through zlib's threads, which takes longer than reading it from the store. */
export function json(request: Request, value: unknown, status: number): Response {
  const text = Buffer.from(JSON.stringify(value ?? null));
  const suits = text.length >= COMPRESSED_HERE.from && text.length < COMPRESSED_HERE.until;
  const compresses = suits && /(^|,)\s*gzip\s*(,|$)/.test(request.headers.get("accept-encoding") ?? "");
  const body = compresses ? gzipSync(text) : text;
  const headers = {
    "Content-Type": "application/json",
    "Content-Length": String(body.length),
    "Cache-Control": "no-store",
    ...(compresses && { "Content-Encoding": "gzip" }),
  };
  return new Response(body, { status, headers });
}
