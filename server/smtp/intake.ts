import type { SMTPServerAddress, SMTPServerDataStream, SMTPServerSession } from "smtp-server";
import type { Logger } from "../logging/logger.ts";
import { withoutDoubledCr } from "../mime/encoding/bare-cr.ts";
import type { Content } from "../mime/types.ts";
import { Spool } from "../store/content/spool.ts";
import type { TraceLink } from "../trace/api.ts";
import { identify, readStart } from "../trace/identity.ts";
import { withReadableHeader } from "./message-start.ts";
import { countHops, type Hop, receivedHeader } from "./received-header.ts";
import { Refusal, refusalFor, type SmtpStage } from "./replies.ts";
import { traceOf } from "./session-trace.ts";

/** RFC 5321 §6.3 asks for at least 100. */
const MAX_HOPS = 100;
/**
 * The MAIL parameters that every port accepts. AUTH= is accepted but not trusted (RFC 4954 §5), because some relays and
 * devices always send it.
 */
export const MAIL_PARAMETERS = ["SIZE", "BODY", "SMTPUTF8", "AUTH"];

/** The reply to a message: the text of a 250, or a refusal. */
export type DataReply = string | Refusal;

/**
 * Handles MAIL, RCPT and DATA for one kind of port: `Reception` or `Submission`. Methods return a refusal, and never
 * throw.
 */
export interface TransactionHandler {
  mail(sender: SMTPServerAddress, session: SMTPServerSession): Promise<Refusal | null>;
  recipient(path: SMTPServerAddress, session: SMTPServerSession): Promise<Refusal | null>;
  data(stream: SMTPServerDataStream, session: SMTPServerSession): Promise<DataReply[]>;
}

export interface IntakeOptions {
  protocol: Hop["protocol"];
  /** In ASCII. */
  hostname: string;
  log: Logger;
  maxMessageSize: number;
}

export interface ReceivedData {
  id: string;
  sender: string;
  /** The message, with this server's Received header on top. */
  content: Content;
  trace: TraceLink | undefined;
}

/** The steps that reception and submission share: spooling a message, and turning errors into logged refusals. */
export class Intake {
  readonly #options: IntakeOptions;

  constructor(options: IntakeOptions) {
    this.#options = options;
  }

  /**
   * Spools the message, checks its size and hop count, runs `check`, and passes it to `use`. The content can be read
   * until `use` settles. A refusal before `use` is recorded in the message trace here.
   */
  async take<Result>(
    stream: SMTPServerDataStream,
    session: SMTPServerSession,
    use: (data: ReceivedData) => Promise<Result>,
    check?: (content: Content) => Promise<void>,
  ): Promise<Result> {
    const { mailFrom } = session.envelope;
    const id = `${session.id}-${session.transaction}`;
    const trace = traceOf(session);
    const spool = new Spool();
    try {
      try {
        await this.#fill(spool, this.#received(session, id), stream);
        if ((await countHops(spool)) > MAX_HOPS)
          throw new Refusal(554, "5.4.6", "Too many hops: the mail is in a loop");
        await check?.(spool);
      } catch (error) {
        trace?.onDataRefused(refusalFor(error, "data"), await readStart(spool).then(identify, () => ({})));
        throw error;
      }
      return await use({ id, sender: mailFrom ? mailFrom.address : "", content: spool, trace: trace?.link(id) });
    } finally {
      // A failure here must not turn a committed delivery into a refusal.
      await spool.dispose().catch((err: unknown) => this.#options.log.warn({ err }, "Could not close a spool file"));
    }
  }

  /** Runs `check`. Returns null if it passes, and the refusal for its error if it throws. */
  runCheck(stage: SmtpStage, session: SMTPServerSession, check: () => Promise<void>): Promise<Refusal | null> {
    return check().then(
      () => null,
      (error: unknown) => this.refuse(error, stage, session),
    );
  }

  refuse(error: unknown, stage: SmtpStage, session: SMTPServerSession): Refusal {
    const { log, protocol } = this.#options;
    const refusal = refusalFor(error, stage);
    const fields = { protocol, client: session.remoteAddress, reply: `${refusal.responseCode} ${refusal.status}` };
    if (refusal.cause === undefined) log.info(fields, stage === "login" ? "Refused a login" : "Refused mail");
    else log.error({ ...fields, err: error }, "Could not take mail");
    return refusal;
  }

  /**
   * Writes the Received header and the message to the spool. It reads to the end of the data even after a failure,
   * because only then does the client read a reply.
   */
  async #fill(spool: Spool, received: string, stream: SMTPServerDataStream): Promise<void> {
    const { maxMessageSize, protocol } = this.#options;
    let failure: unknown;
    let size = 0;
    async function* withinLimit(): AsyncIterable<Buffer> {
      for await (const chunk of stream as AsyncIterable<Buffer>) {
        size += chunk.length;
        if (size <= maxMessageSize) yield chunk;
      }
    }
    const keep = (chunk: Buffer): Promise<void> =>
      spool.write(chunk).catch((error: unknown) => {
        failure = error;
      });

    await keep(Buffer.from(received));
    try {
      const pieces = protocol === "submission" ? withoutDoubledCr(withinLimit()) : withinLimit();
      for await (const piece of withReadableHeader(pieces)) if (!failure) await keep(piece);
    } catch {
      throw new Refusal(451, "4.4.2", "The connection was lost before the end of the message");
    }
    if (size > maxMessageSize) throw new Refusal(552, "5.3.4", `A message can be at most ${maxMessageSize} bytes long`);
    if (failure) throw failure;
  }

  #received(session: SMTPServerSession, id: string): string {
    const { rcptTo } = session.envelope;
    return receivedHeader({
      helo: session.hostNameAppearsAs,
      clientAddress: session.remoteAddress,
      hostname: this.#options.hostname,
      protocol: this.#options.protocol,
      extended: session.openingCommand !== "HELO",
      utf8: declaresUtf8(session),
      tls: session.secure,
      id,
      recipients: rcptTo.map(({ address }) => address),
      date: new Date(),
    });
  }
}

/**
 * Refuses a MAIL or RCPT parameter that is not in `known` (RFC 5321 §4.1.1.11). Ignoring one such as REQUIRETLS or
 * NOTIFY would promise something that we do not do.
 */
export function refuseParameters(path: SMTPServerAddress, known: readonly string[]): Refusal | null {
  if (parametersOf(path).every((name) => known.includes(name))) return null;
  return new Refusal(555, "5.5.4", "Parameter not supported");
}

export function declaresUtf8({ envelope: { mailFrom } }: SMTPServerSession): boolean {
  return mailFrom !== false && parametersOf(mailFrom).includes("SMTPUTF8");
}

function parametersOf({ args }: SMTPServerAddress): string[] {
  return Object.keys(args || {});
}
