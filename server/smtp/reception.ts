import type { SMTPServerAddress, SMTPServerDataStream, SMTPServerSession } from "smtp-server";
import type { Accounts } from "../accounts/api.ts";
import type { Inbound, Recipient } from "../inbound/inbound.ts";
import {
  type Answer,
  type Arrival,
  Intake,
  type IntakeOptions,
  MAIL_PARAMETERS,
  refuseParameters,
  type Transactions,
} from "./intake.ts";
import { Refusal } from "./replies.ts";

/** Generous for the headers that go on top of a message. */
const TRACE_SIZE = 512;

export interface ReceptionOptions extends IntakeOptions {
  protocol: "smtp" | "lmtp";
  accounts: Pick<Accounts, "resolve" | "checkRoom">;
  inbound: Inbound;
}

/** A port that takes mail for local addresses. */
export class Reception implements Transactions {
  readonly #options: ReceptionOptions;
  readonly #intake: Intake;
  readonly #recipients = new WeakMap<SMTPServerAddress, Recipient[]>();

  constructor(options: ReceptionOptions) {
    this.#options = options;
    this.#intake = new Intake(options);
  }

  async mail(sender: SMTPServerAddress): Promise<Refusal | null> {
    return refuseParameters(sender, MAIL_PARAMETERS);
  }

  async recipient(path: SMTPServerAddress, session: SMTPServerSession): Promise<Refusal | null> {
    const { accounts } = this.#options;
    const check = async (): Promise<void> => {
      const recipients = await accounts.resolve(path.address);
      // After DATA one full account would put off the whole message, and each retry would give the others a copy.
      await accounts.checkRoom(recipients, declaredSize(session) + TRACE_SIZE);
      this.#recipients.set(path, recipients);
    };
    return refuseParameters(path, []) ?? this.#intake.judge("recipient", session, check);
  }

  /** One answer for SMTP, and one for each recipient for LMTP. */
  async data(stream: SMTPServerDataStream, session: SMTPServerSession): Promise<Answer[]> {
    const { rcptTo } = session.envelope;
    const delivered = this.#intake.take(stream, session, (arrival) => this.#deliver(arrival, rcptTo, session));
    const answers = await delivered.catch((error: unknown) => {
      const refusal = this.#intake.refuse(error, "data", session);
      return rcptTo.map(() => refusal);
    });
    if (this.#options.protocol === "lmtp") return answers;
    // If any copy failed, the sender must keep the message. A second copy for the others is the lesser harm.
    const refusals = answers.filter((answer) => answer instanceof Refusal);
    return (refusals.length > 0 ? refusals : answers).slice(0, 1);
  }

  async #deliver(
    { id, sender, content }: Arrival,
    paths: SMTPServerAddress[],
    session: SMTPServerSession,
  ): Promise<Answer[]> {
    const { inbound, log, protocol } = this.#options;
    const recipients = paths.flatMap((path) => this.#recipients.get(path) ?? []);
    const outcomes = await inbound.deliver({ sender, recipients, content });

    const filed = recipients.filter((_, at) => outcomes[at]?.kind === "filed");
    const accounts = filed.flatMap((recipient) => ("account" in recipient ? recipient.account.id : []));
    if (filed.length > 0) {
      log.info({ protocol, id, client: session.remoteAddress, size: content.size, accounts }, "Delivered a message");
    }
    // An alias makes several copies for one RCPT, which has failed if any of them has.
    return paths.map((path) => {
      const failure = outcomes.splice(0, this.#recipients.get(path)?.length).find((each) => each.kind === "failed");
      return failure ? this.#intake.refuse(failure.error, "data", session) : `2.0.0 Delivered as ${id}`;
    });
  }
}

function declaredSize({ envelope: { mailFrom } }: SMTPServerSession): number {
  return mailFrom === false || mailFrom.args === false ? 0 : Number(mailFrom.args.SIZE ?? 0);
}
