import type { DsnRequest, Notify } from "../api.ts";
import type { RecipientResult } from "../queue/types.ts";

const EVENTS: Record<RecipientResult["state"], Notify> = { delivered: "SUCCESS", deferred: "DELAY", failed: "FAILURE" };
/** What is reported for a recipient without a NOTIFY parameter (RFC 3461 §4.1). */
const DEFAULT_NOTIFY: readonly Notify[] = ["FAILURE", "DELAY"];

/** What the sender asked for one recipient, if anything. */
export function requestFor(
  dsn: DsnRequest | null | undefined,
  address: string,
): DsnRequest["recipients"][number] | undefined {
  return dsn?.recipients.find((recipient) => recipient.address === address);
}

/** Whether the sender wants a report of this result (RFC 3461 §5.2). A next hop with DSN reports success itself. */
export function wantsReport(
  dsn: DsnRequest | null | undefined,
  { address, state, dsnPassedOn }: RecipientResult,
): boolean {
  return !dsnPassedOn && (requestFor(dsn, address)?.notify ?? DEFAULT_NOTIFY).includes(EVENTS[state]);
}

/** The request as parameters of MAIL, for a server that offers DSN (§5.2.1). */
export function mailParameters({ ret, envelopeId }: DsnRequest): string[] {
  return [...(ret ? [`RET=${ret}`] : []), ...(envelopeId ? [`ENVID=${xtext(envelopeId)}`] : [])];
}

/** The request as parameters of one recipient's RCPT. */
export function recipientParameters(dsn: DsnRequest, address: string): string[] {
  const { notify, original } = requestFor(dsn, address) ?? {};
  return [...(notify ? [`NOTIFY=${notify.join(",")}`] : []), ...(original ? [`ORCPT=${xtext(original)}`] : [])];
}

/** Encodes printable ASCII as xtext (RFC 3461 §4). */
function xtext(text: string): string {
  return text.replace(/[ +=]/g, (character) => `+${character.charCodeAt(0).toString(16).toUpperCase()}`);
}
