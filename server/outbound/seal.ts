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
export async function seal(
  { settings, keys }: Context,
  message: Outgoing,
  { date, sign }: { date: Date; sign: boolean },
): Promise<Sealed> {
  checkHops(message);
  const domain = remoteAddress(message.addresses("from")[0] ?? "")?.domain;
  const messageId = message.ensureMessageId(domain ?? settings.hostname);
  const dateLength = message.values("date").length === 0 ? message.prepend("Date", mailDate(date)) : 0;
  const signatures = sign && domain && !settings.sandbox ? await keys.sign(domain, message) : Buffer.alloc(0);
  return {
    messageId,
    stampLength: signatures.length + dateLength,
    header: message.publicHeader,
    async *bytes(): AsyncIterable<Buffer> {
      yield signatures;
      yield message.publicHeader;
      yield* message.wireBody();
    },
  };
}
