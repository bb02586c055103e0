import type { SMTPServerAddress, SMTPServerDataStream, SMTPServerSession } from "smtp-server";
import type { Accounts } from "../accounts/api.ts";
import type { Inbound, Recipient } from "../inbound/inbound.ts";
import type { Logger } from "../log.ts";
import { Spool } from "../store/spool.ts";
import { Refusal, refusalFor, type Stage } from "./replies.ts";
import { countHops, receivedHeader } from "./trace.ts";

/** RFC 5321 §6.3 asks for at least 100. */
const MAX_HOPS = 100;
/** Generous for the headers that go on top of a message. */
const TRACE_SIZE = 512;
/** AUTH= means nothing from a client that has not logged in (RFC 4954 §5), but some relays always send it. */
const MAIL_PARAMETERS = ["SIZE", "BODY", "SMTPUTF8", "AUTH"];

export interface ReceptionOptions {
  protocol: "smtp" | "lmtp";
  /** In ASCII. */
  hostname: string;
  accounts: Pick<Accounts, "resolve" | "checkRoom">;
  inbound: Inbound;
  log: Logger;
  maxMessageSize: number;
}

/** A text to go with 250, or a refusal. */
export type Answer = string | Refusal;

/** What MAIL, RCPT and DATA mean on a port that takes mail for local accounts. No method throws. */
export class Reception {
  readonly #options: ReceptionOptions;
  readonly #recipients = new WeakMap<SMTPServerAddress, Recipient[]>();

  constructor(options: ReceptionOptions) {
    this.#options = options;
  }

  mail(sender: SMTPServerAddress): Refusal | null {
    return refuseParameters(sender, MAIL_PARAMETERS);
  }

  async recipient(path: SMTPServerAddress, session: SMTPServerSession): Promise<Refusal | null> {
    const refusal = refuseParameters(path, []);
    if (refusal) return refusal;
    try {
      const { accounts } = this.#options;
      const recipients = await accounts.resolve(path.address);
      // After DATA one full account would put off the whole message, and each retry would give the others a copy.
      await accounts.checkRoom(recipients, declaredSize(session) + TRACE_SIZE);
      this.#recipients.set(path, recipients);
      return null;
    } catch (error) {
      return this.#refuse(error, "recipient", session);
    }
  }

  /** One answer for SMTP, and one for each recipient for LMTP. */
  async data(stream: SMTPServerDataStream, session: SMTPServerSession): Promise<Answer[]> {
    const answers = await this.#receive(stream, session).catch((error: unknown) => {
      const refusal = this.#refuse(error, "data", session);
      return session.envelope.rcptTo.map(() => refusal);
    });
    if (this.#options.protocol === "lmtp") return answers;
    // If any copy failed, the sender must keep the message. A second copy for the others is the lesser harm.
    const refusals = answers.filter((answer) => answer instanceof Refusal);
    return (refusals.length > 0 ? refusals : answers).slice(0, 1);
  }

  async #receive(stream: SMTPServerDataStream, session: SMTPServerSession): Promise<Answer[]> {
    const { inbound, log, protocol } = this.#options;
    const { mailFrom, rcptTo } = session.envelope;
    const recipients = rcptTo.flatMap((path) => this.#recipients.get(path) ?? []);
    const id = `${session.id}-${session.transaction}`;
    const spool = new Spool();
    try {
      await this.#fill(spool, this.#received(session, id), stream);
      if ((await countHops(spool)) > MAX_HOPS) throw new Refusal(554, "5.4.6", "Too many hops: the mail is in a loop");
      const outcomes = await inbound.deliver({ sender: mailFrom ? mailFrom.address : "", recipients, content: spool });

      const filed = recipients.filter((_, at) => outcomes[at]?.kind === "filed");
      const accounts = filed.flatMap((recipient) => ("account" in recipient ? recipient.account.id : []));
      if (accounts.length > 0) {
        log.info({ protocol, id, client: session.remoteAddress, size: spool.size, accounts }, "Delivered a message");
      }
      // An alias makes several copies for one RCPT, which has failed if any of them has.
      return rcptTo.map((path) => {
        const failure = outcomes.splice(0, this.#recipients.get(path)?.length).find(({ kind }) => kind === "failed");
        return failure?.kind === "failed" ? this.#refuse(failure.error, "data", session) : `2.0.0 Delivered as ${id}`;
      });
    } finally {
      // A failure here must not turn a committed delivery into a refusal.
      await spool.dispose().catch((err: unknown) => log.warn({ err }, "Could not close a spool file"));
    }
  }

  /** Reads to the end of the data even after a failure, because the client listens only then. */
  async #fill(spool: Spool, received: string, stream: SMTPServerDataStream): Promise<void> {
    const { maxMessageSize } = this.#options;
    let failure: unknown;
    let size = 0;
    const keep = (chunk: Buffer): Promise<void> =>
      spool.write(chunk).catch((error: unknown) => {
        failure = error;
      });

    await keep(Buffer.from(received));
    try {
      for await (const chunk of stream as AsyncIterable<Buffer>) {
        size += chunk.length;
        if (size <= maxMessageSize && !failure) await keep(chunk);
      }
    } catch {
      throw new Refusal(451, "4.4.2", "The connection was lost before the end of the message");
    }
    if (size > maxMessageSize) throw new Refusal(552, "5.3.4", `A message can be at most ${maxMessageSize} bytes long`);
    if (failure) throw failure;
  }

  #received(session: SMTPServerSession, id: string): string {
    const { mailFrom, rcptTo } = session.envelope;
    return receivedHeader({
      helo: session.hostNameAppearsAs,
      clientAddress: session.remoteAddress,
      hostname: this.#options.hostname,
      protocol: this.#options.protocol,
      extended: session.openingCommand !== "HELO",
      utf8: mailFrom !== false && parametersOf(mailFrom).includes("SMTPUTF8"),
      tls: session.secure,
      id,
      recipients: rcptTo.map(({ address }) => address),
      date: new Date(),
    });
  }

  #refuse(error: unknown, stage: Stage, session: SMTPServerSession): Refusal {
    const { log, protocol } = this.#options;
    const refusal = refusalFor(error, stage);
    const fields = { protocol, client: session.remoteAddress, reply: `${refusal.responseCode} ${refusal.message}` };
    if (refusal !== error && refusal.responseCode < 500) log.error({ ...fields, err: error }, "Could not take mail");
    else log.info(fields, "Refused mail");
    return refusal;
  }
}

function declaredSize({ envelope: { mailFrom } }: SMTPServerSession): number {
  return mailFrom === false || mailFrom.args === false ? 0 : Number(mailFrom.args.SIZE ?? 0);
}

function parametersOf({ args }: SMTPServerAddress): string[] {
  return Object.keys(args || {});
}

/** RFC 5321 §4.1.1.11. Ignoring one such as REQUIRETLS or NOTIFY would promise what is not done. */
function refuseParameters(path: SMTPServerAddress, known: readonly string[]): Refusal | null {
  if (parametersOf(path).every((name) => known.includes(name))) return null;
  return new Refusal(555, "5.5.4", "Parameter not supported");
}
