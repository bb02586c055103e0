/**
 * Shorter responses are sent uncompressed. Compressing them would save a packet or two, and cost a few milliseconds in
 * zlib's thread pool.
 */
const WORTH_COMPRESSING = 4096;

export function json(value: unknown, status: number): Response {
  const text = JSON.stringify(value ?? null);
  const caching = text.length < WORTH_COMPRESSING ? "no-store, no-transform" : "no-store";
  return new Response(text, { status, headers: { "Content-Type": "application/json", "Cache-Control": caching } });
}
