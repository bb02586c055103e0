// The wording of queue states, for the administration pages, the command line, bounces and the trace.
import type { HoldReason, HostError, RecipientState } from "../api.ts";

/** One line, such as "mx.example.net [192.0.2.1]: 451 Greylisted". */
export function describeHostError({ host, address, detail }: HostError): string {
  return `${host}${address === null || address === host ? "" : ` [${address}]`}: ${detail}`;
}

/** The lines that the queue shows for a recipient: its last result, then each host's error if those add anything. */
export function describeAttempt({ detail, host, hostErrors }: RecipientState): string[] {
  if (detail === null) return [];
  const last = host === null ? detail : `${host}: ${detail}`;
  if (hostErrors.length === 1 && hostErrors[0]?.detail === detail) return [last];
  const isListed = hostErrors.some((error) => error.detail === detail);
  return [...(isListed ? [] : [last]), ...hostErrors.map(describeHostError)];
}

export const HOLD_REASONS: Record<HoldReason, string> = {
  administrator: "An administrator put it on hold.",
  disabled: "Put on hold when its account was disabled.",
  "break-in": "Put on hold when its account was secured.",
  account: "Put on hold with all its account's sending.",
};
