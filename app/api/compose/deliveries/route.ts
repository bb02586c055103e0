import { services } from "../../../../server/runtime/services.ts";
import { EVENT_STREAM_HEADERS } from "../../../../server/webmail/live/response.ts";
import { route } from "../../../session.ts";

/**
 * Streams the delivery status of the emails in `?emails=1,2` as server-sent events. Each event has the status of all of
 * them.
 */
export const GET = route(async ({ account, token }, request) => {
  const { compose, accounts } = services();
  const emailIds = (new URL(request.url).searchParams.get("emails") ?? "").split(",").map(Number);
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const writer = writable.getWriter();
  // Writing fails only when the browser has gone, and then the request's signal ends the watch.
  const stopWatching = await compose.account(account).watchDeliveries(emailIds, (deliveries) => {
    writer.write(Buffer.from(`data: ${JSON.stringify(deliveries)}\n\n`)).catch(() => {});
  });
  const stopSession = accounts.sessions.watch(token, end);

  function end(): void {
    request.signal.removeEventListener("abort", end);
    stopWatching();
    stopSession();
    writer.close().catch(() => {});
  }

  if (request.signal.aborted) end();
  else request.signal.addEventListener("abort", end);
  return new Response(readable, { headers: EVENT_STREAM_HEADERS });
});
