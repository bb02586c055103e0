import { remoteAddress } from "./address.ts";
import { checkHops } from "./checks.ts";
import type { Context } from "./context.ts";
import { mailDate, type Outgoing } from "./message.ts";

/** A message in the form in which it leaves. */
export interface Sealed {
  messageId: string;
  /** The octets at the start that belong to this one sending: the signatures, and a Date that was added. */
  stampLength: number;
  header: Buffer;
  bytes(): AsyncIterable<Buffer>;
}

/** Adds what RFC 6409 §8.2 and §8.3 allow, and signs for the domain of From. */
export async function seal({ settings, keys }: Context, message: Outgoing, date: Date): Promise<Sealed> {
  checkHops(message);
  const domain = remoteAddress(message.addresses("from")[0] ?? "")?.domain;
  const messageId = message.ensureMessageId(domain ?? settings.hostname);
  const dateLength = message.values("date").length === 0 ? message.prepend("Date", mailDate(date)) : 0;
  const signatures = domain && !settings.sandbox ? await keys.sign(domain, message) : Buffer.alloc(0);
  const header = message.publicHeader;
  const bytes = (): AsyncIterable<Buffer> => bytesOf(Buffer.concat([signatures, header]), message);
  return { messageId, stampLength: signatures.length + dateLength, header, bytes };
}

/**
 * Somebody else's message is not mended (RFC 5321 §6.4), since that would break its signatures. It is queued without its
 * Message-ID, or one that the account wrote and got back would hide how the Sent copy fared.
 */
export function asRelayed(message: Outgoing): Sealed {
  const header = message.relayedHeader;
  return { messageId: "", stampLength: 0, header, bytes: () => bytesOf(header, message) };
}

async function* bytesOf(header: Buffer, message: Outgoing): AsyncIterable<Buffer> {
  yield header;
  yield* message.wireBody();
}
