import type { Transaction } from "../../db/driver/transaction.ts";
import { asciiDomain, checkPath, isAscii, remoteAddress } from "../address/remote.ts";
import { PosternError } from "../base/errors.ts";
import type { Automatic, QueueId } from "../delivery/api.ts";
import { NOBODY } from "../delivery/api.ts";
import { decodeOctets } from "../mime/encoding/charset.ts";
import { checkAuthors, checkHops, inALoop, LOCAL, route } from "./checks.ts";
import type { OutboundContext } from "./context.ts";
import { holdIfSpamming } from "./holds/spam-hold.ts";
import { mailDate, OutgoingMessage } from "./message.ts";
import { insertMessage } from "./queue/insert.ts";
import { asRelayed, type Sealed, seal, verbatim } from "./seal.ts";

/**
 * See `Outbound.stage`. All work that needs its own database connection happens here, so that the returned step can run
 * inside any transaction.
 */
export async function stage(
  context: OutboundContext,
  automatic: Automatic,
): Promise<(transaction: Transaction) => Promise<QueueId>> {
  const { account, kind, content, handling, trace } = automatic;
  const recipients =
    handling?.kind === "copy" && account
      ? [{ address: account.address, destination: LOCAL }]
      : await route(context, automatic.recipients, "bounce");
  // Only other servers need the rewritten sender. For a local forward, rules and replies should see the real one.
  const staysHere = handling?.kind === "forward" && recipients.every(({ destination }) => destination === LOCAL);
  const arc = staysHere ? undefined : automatic.arc;
  const sealed = kind === "copy" ? verbatim(content) : await prepare(context, { ...automatic, arc });
  const message = { account: account?.id ?? NOBODY, sender: staysHere ? handling.sender : automatic.sender };
  return async (transaction) => {
    transaction.afterCommit(context.wake);
    const { id, sendAt } = await insertMessage(context, transaction, {
      ...message,
      recipients,
      sealed,
      handling,
      trace,
    });
    if (account && recipients.some(({ destination }) => destination !== LOCAL)) {
      await holdIfSpamming(context, transaction, { account: account.id, id, sendAt });
    }
    return id;
  };
}

async function prepare(context: OutboundContext, automatic: Automatic): Promise<Sealed> {
  const { account, kind, sender, content } = automatic;
  checkPath(sender);
  const message = await OutgoingMessage.read(content);
  if (kind === "forward") {
    traceForward(message, context.settings.hostname, automatic);
    return asRelayed(message, automatic.arc && (await context.keys.seal(automatic.arc, message)));
  }
  if (kind === "reply") {
    if (!account) throw new PosternError("invalid", "A reply needs an account.");
    await checkAuthors(context, account, message);
  }
  return seal(context, message, new Date());
}

/**
 * Adds a forward's trace fields, and throws if it is in a loop. Delivered-To lets an account forward a message only
 * once (RFC 9228), and Received counts local hops, which never pass through SMTP.
 */
function traceForward(
  message: OutgoingMessage,
  hostname: string,
  { account, handling, isBehindRelay }: Automatic,
): void {
  // Count before adding this hop, so that any message that SMTP has accepted can still be queued.
  checkHops(message);
  if (account) {
    const address = remoteAddress(account.address)?.path ?? account.address;
    const earlier = isBehindRelay
      ? []
      : message.values("delivered-to").map((value) => decodeOctets(value).toLowerCase());
    if (earlier.includes(address) || earlier.includes(account.address)) throw inALoop();
    // A non-ASCII address in the header would make the message need SMTPUTF8.
    if (isAscii(address)) message.prepend("Delivered-To", address);
  }
  const by = `by ${asciiDomain(hostname) ?? hostname} (Postern)${handling?.kind === "forward" ? ` id ${handling.trail}` : ""}`;
  message.prepend("Received", `${by};\r\n\t${mailDate(Date.now())}`);
}
