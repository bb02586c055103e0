import type { IncomingMessage, ServerResponse } from "node:http";
import { MINUTE } from "../async/time.ts";

export const BODY_PERIOD = 5 * MINUTE;
const MIN_OCTETS_PER_PERIOD = 1024 * 1024;

/**
 * Closes the connection if a request's body arrives too slowly, or is still unfinished at a check after the response
 * has been sent. It replaces Node's `requestTimeout`, which would cut off any upload after five minutes, even a healthy
 * import of years of mail.
 */
export function enforceBodyRate(request: IncomingMessage, response: ServerResponse): void {
  const { socket, headers } = request;
  if (headers["content-length"] === undefined && headers["transfer-encoding"] === undefined) return;
  let read = socket.bytesRead;
  const stop = (): void => {
    clearInterval(timer);
    socket.off("close", stop);
  };
  const timer = setInterval(() => {
    if (request.complete) stop();
    else if (response.writableEnded || socket.bytesRead - read < MIN_OCTETS_PER_PERIOD) socket.destroy();
    read = socket.bytesRead;
  }, BODY_PERIOD).unref();
  socket.once("close", stop);
  request.once("end", stop);
}
