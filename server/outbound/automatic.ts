import type { Transaction } from "../../db/transaction.ts";
import { PosternError } from "../errors.ts";
import { decodeOctets } from "../mime/charset.ts";
import { checkPath } from "./address.ts";
import type { Automatic, QueueId } from "./api.ts";
import { checkAuthors, checkHops, inALoop, route } from "./checks.ts";
import { type Context, NOBODY } from "./context.ts";
import { mailDate, Outgoing } from "./message.ts";
import { insertMessage } from "./queue/insert.ts";
import { asRelayed, seal } from "./seal.ts";

/** Does all that needs a connection of its own, so that the step which it returns can run in any transaction. */
export async function stage(
  context: Context,
  { account, kind, sender, ...envelope }: Automatic,
): Promise<(transaction: Transaction) => Promise<QueueId>> {
  checkPath(sender);
  const message = await Outgoing.read(envelope.content);
  if (kind === "reply") {
    if (!account) throw new PosternError("invalid", "A reply needs an account.");
    await checkAuthors(context, account, message);
  }
  if (kind === "forward") traceForward(message, context.settings.hostname, account?.address);
  const recipients = await route(context, envelope.recipients, "bounce");
  const sealed = kind === "forward" ? asRelayed(message) : await seal(context, message, new Date());
  await context.jobs.prepare();
  return async (transaction) =>
    (await insertMessage(transaction, { account: account?.id ?? NOBODY, sender, recipients, sealed })).id;
}

/** An account forwards a message once (RFC 9228). Received counts the hops that never pass through SMTP. */
function traceForward(message: Outgoing, hostname: string, address: string | undefined): void {
  // Before this hop is added, so that what SMTP has let in can always be queued.
  checkHops(message);
  if (message.values("delivered-to").some((value) => decodeOctets(value).toLowerCase() === address)) throw inALoop();
  if (address) message.prepend("Delivered-To", address);
  message.prepend("Received", `by ${hostname} (Postern);\r\n\t${mailDate(Date.now())}`);
}
