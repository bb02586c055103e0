import type { SMTPServerAddress, SMTPServerDataStream, SMTPServerSession } from "smtp-server";
import type { Login } from "../accounts/api.ts";
import type { Outbound } from "../outbound/api.ts";
import {
  type DataReply,
  declaresUtf8,
  Intake,
  type IntakeOptions,
  MAIL_PARAMETERS,
  refuseParameters,
  type TransactionHandler,
} from "./intake.ts";
import { Refusal } from "./replies.ts";
import { traceOf } from "./session-trace.ts";
import { DSN_MAIL_PARAMETERS, DSN_RCPT_PARAMETERS, dsnRequest, refuseDsnValues } from "./submission-dsn.ts";

export interface SubmissionOptions extends IntakeOptions {
  outbound: Pick<Outbound, "checkSender" | "checkRecipient" | "send">;
  /** Whether the port offers DSN (RFC 3461). A port that also receives mail without a login cannot. */
  offersDsn?: boolean;
}

/**
 * Handles mail transactions on a submission port (RFC 6409). Checking the sender, completing the header and enforcing
 * the sending limit are all left to `outbound`.
 */
export class Submission implements TransactionHandler {
  readonly intake: Intake;
  readonly #options: SubmissionOptions;
  readonly #logins = new WeakMap<SMTPServerSession, Login>();

  constructor(options: SubmissionOptions) {
    this.#options = options;
    this.intake = new Intake(options);
  }

  logIn(session: SMTPServerSession, login: Login): void {
    this.#logins.set(session, login);
    const trace = traceOf(session);
    if (trace) trace.login = login;
    // smtp-server refuses MAIL unless `user` is set, and clears it at STARTTLS.
    session.user = login.address;
  }

  async mail(sender: SMTPServerAddress, session: SMTPServerSession): Promise<Refusal | null> {
    const check = async (): Promise<void> => this.#options.outbound.checkSender(this.#loginOf(session), sender.address);
    const known = [...MAIL_PARAMETERS, ...(this.#options.offersDsn ? DSN_MAIL_PARAMETERS : [])];
    return refuseParameters(sender, known) ?? refuseDsnValues(sender) ?? this.intake.runCheck("sender", session, check);
  }

  async recipient(path: SMTPServerAddress, session: SMTPServerSession): Promise<Refusal | null> {
    const check = async (): Promise<void> =>
      this.#options.outbound.checkRecipient(path.address, this.#loginOf(session));
    const known = this.#options.offersDsn ? DSN_RCPT_PARAMETERS : [];
    return refuseParameters(path, known) ?? refuseDsnValues(path) ?? this.intake.runCheck("recipient", session, check);
  }

  async data(stream: SMTPServerDataStream, session: SMTPServerSession): Promise<DataReply[]> {
    const { outbound, log, protocol } = this.#options;
    const recipients = session.envelope.rcptTo.map(({ address }) => address);
    const sent = this.intake.take(stream, session, async ({ id, sender, content, trace }) => {
      const account = this.#loginOf(session);
      const options = { utf8: declaresUtf8(session), dsn: dsnRequest(session), trace };
      const accepted = await outbound.send({ account, sender, recipients, content, ...options });
      const fields = { protocol, id, client: session.remoteAddress, account: account.id, queued: accepted.id };
      log.info(fields, "Took a message from a mail client");
      return `2.0.0 Queued as ${accepted.id}`;
    });
    return [await sent.catch((error: unknown) => this.intake.refuse(error, "submission", session))];
  }

  #loginOf(session: SMTPServerSession): Login {
    const login = this.#logins.get(session);
    if (!login || !session.user) throw new Refusal(530, "5.7.0", "Log in first");
    return login;
  }
}
