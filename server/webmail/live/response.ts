import type { EventOptions, WebmailAccount } from "../api.ts";
import type { LiveEvent } from "../types.ts";

/** Milliseconds for the browser to wait before it reconnects. */
const RETRY = 2000;

export const EVENT_STREAM_HEADERS = {
  "Content-Type": "text/event-stream; charset=utf-8",
  "Cache-Control": "no-cache, no-transform",
  "X-Accel-Buffering": "no",
};

/** An account's events as `text/event-stream`. If reading fails, the stream ends and the browser resumes it. */
export function eventResponse(
  account: WebmailAccount,
  request: Request,
  session: Pick<EventOptions, "isSignedIn" | "watchSession">,
  onError: (error: unknown) => void,
): Response {
  const hungUp = new AbortController();
  const source = account.events({ ...session, since: resumePoint(request), signal: hungUp.signal });
  const iterator = source[Symbol.asyncIterator]();
  const encoder = new TextEncoder();

  // Both calls are needed: `abort` ends a generator that is waiting for changes, and `return` ends one that is
  // suspended because nobody is reading.
  const hangUp = (): void => {
    hungUp.abort();
    iterator.return?.().catch(onError);
  };
  if (request.signal.aborted) hangUp();
  else request.signal.addEventListener("abort", hangUp, { once: true });

  let cancelled = false;
  const body = new ReadableStream<Uint8Array>({
    start: (controller) => controller.enqueue(encoder.encode(`retry: ${RETRY}\n\n`)),
    async pull(controller): Promise<void> {
      const next = await iterator.next().catch(onError);
      if (cancelled) return;
      if (!next || next.done) controller.close();
      else controller.enqueue(encoder.encode(format(next.value)));
    },
    cancel(): void {
      cancelled = true;
      hangUp();
    },
  });
  return new Response(body, { headers: EVENT_STREAM_HEADERS });
}

/** Returns the modseq to resume from. A reconnecting browser repeats the original URL, so Last-Event-ID comes first. */
function resumePoint(request: Request): number | null {
  const id = request.headers.get("last-event-id") ?? new URL(request.url).searchParams.get("since");
  if (id === null) return null;
  // An id that cannot be read is treated as one from the future, and gets a reset.
  return /^\d{1,15}$/.test(id) ? Number(id) : Number.MAX_SAFE_INTEGER;
}

function format(event: LiveEvent | "heartbeat"): string {
  if (event === "heartbeat") return ":\n\n";
  const id = "modSeq" in event ? `id: ${event.modSeq}\n` : "";
  return `${id}data: ${JSON.stringify(event)}\n\n`;
}
