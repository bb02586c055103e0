import { remoteAddress } from "../address/remote.ts";
import { bufferContent } from "../mime/content.ts";
import type { Content } from "../mime/types.ts";
import { checkHops } from "./checks.ts";
import type { OutboundContext } from "./context.ts";
import { mendDate } from "./mend/date.ts";
import { mailDate, type OutgoingMessage, type WireMessage } from "./message.ts";

/** A message in its final form, ready to be written to the queue. */
export interface Sealed {
  messageId: string;
  /** The length of the leading fields that cancelling must remove: the signatures, and a Date that was added. */
  stampLength: number;
  header: Buffer;
  bytes(): AsyncIterable<Buffer>;
}

/**
 * Adds what RFC 6409 §8.2 and §8.3 allow, mends the message, and signs it for the domain of From. The sandbox neither
 * mends nor signs, so that a test sees what its program sent. `utf8` says that the client declared SMTPUTF8.
 */
export async function seal(
  { settings, keys }: OutboundContext,
  message: OutgoingMessage,
  date: Date,
  utf8 = false,
): Promise<Sealed> {
  checkHops(message);
  const domain = remoteAddress(message.addresses("from")[0] ?? "")?.domain;
  const messageId = message.ensureMessageId(domain ?? settings.hostname);
  if (!settings.sandbox) mendDateOf(message);
  const dateLength = message.values("date").length === 0 ? message.prepend("Date", mailDate(date)) : 0;
  const wire = settings.sandbox ? message : await message.mended({ domain: settings.domain, utf8 });
  const signatures =
    domain && !settings.sandbox ? await keys.sign(domain, wire, settings.dkimSignatures) : Buffer.alloc(0);
  const header = wire.publicHeader;
  const bytes = (): AsyncIterable<Buffer> => bytesOf(Buffer.concat([signatures, header]), wire);
  return { messageId, stampLength: signatures.length + dateLength, header, bytes };
}

function mendDateOf(message: OutgoingMessage): void {
  const [written] = message.values("date");
  const mended = written === undefined ? null : mendDate(written);
  if (mended === null) message.remove("date", () => true);
  else if (mended !== written) message.replace("Date", mended);
}

/**
 * Prepares a forward. It is not repaired (RFC 5321 §6.4), since that would break its signatures. Its Message-ID is not
 * recorded, or forwarding a message that the account itself wrote would hide the Sent copy's progress.
 */
export function asRelayed(message: OutgoingMessage, arcSet: Buffer = Buffer.alloc(0)): Sealed {
  const header = Buffer.concat([arcSet, message.relayedHeader]);
  return { messageId: "", stampLength: 0, header, bytes: () => bytesOf(header, message) };
}

async function* bytesOf(header: Buffer, message: WireMessage): AsyncIterable<Buffer> {
  yield header;
  yield* message.wireBody();
}

/** For a message that is filed here exactly as it is. */
export function verbatim(source: Buffer | Content): Sealed {
  const content = Buffer.isBuffer(source) ? bufferContent(source) : source;
  return { messageId: "", stampLength: 0, header: Buffer.alloc(0), bytes: () => content.read() };
}
