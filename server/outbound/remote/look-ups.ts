import { isIP } from "node:net";
import { oneLineExcerpt } from "../../address/remote.ts";
import { isPosternError } from "../../base/errors.ts";
import type { Dns } from "../../net/dns.ts";
import { type AttemptResult, attemptResult } from "../queue/types.ts";

/**
 * Returns a remote host's addresses, IPv4 first. The system's resolver, which also reads the hosts file, is used only
 * if DNS has no address. It has two threads, which a few unresponsive domains would block.
 */
export async function addressesOf(dns: Dns, host: string): Promise<string[]> {
  const published = isIP(host) || host === "localhost" ? [] : await dns.published(host);
  return published.length > 0 ? published : dns.addresses(host);
}

/** The result of a look-up, or a deferral if DNS failed or the server is stopping. */
export async function lookUp<Found>(query: Promise<Found>, signal: AbortSignal): Promise<Found | AttemptResult> {
  const stopped = attemptResult("4.3.2", "This server stopped.");
  let stop = (): void => {};
  const stopping = new Promise<AttemptResult>((resolve) => {
    stop = (): void => resolve(stopped);
  });
  if (signal.aborted) stop();
  signal.addEventListener("abort", stop);
  try {
    return await Promise.race([query, stopping]);
  } catch (error) {
    if (!isPosternError(error, "unavailable")) throw error;
    return attemptResult("4.4.3", `${oneLineExcerpt(error.message, 400)}.`);
  } finally {
    signal.removeEventListener("abort", stop);
  }
}
