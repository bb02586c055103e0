/** Compressing less than this saves a packet or two, and costs a few milliseconds in trips to zlib's threads. */
const WORTH_COMPRESSING = 4096;

export function json(value: unknown, status: number): Response {
  const text = JSON.stringify(value ?? null);
  const caching = text.length < WORTH_COMPRESSING ? "no-store, no-transform" : "no-store";
  return new Response(text, { status, headers: { "Content-Type": "application/json", "Cache-Control": caching } });
}
