import { LRUCache } from "lru-cache";
import type { SMTPServerAddress, SMTPServerDataStream, SMTPServerSession } from "smtp-server";
import type { Accounts } from "../accounts/api.ts";
import { HOUR } from "../async/time.ts";
import { isPosternError } from "../base/errors.ts";
import type { Deliverer, Recipient } from "../delivery/api.ts";
import {
  type DataReply,
  Intake,
  type IntakeOptions,
  MAIL_PARAMETERS,
  type ReceivedData,
  refuseParameters,
  type TransactionHandler,
} from "./intake.ts";
import { Refusal } from "./replies.ts";
import { traceOf } from "./session-trace.ts";

/** Octets allowed for the trace headers in the quota check at RCPT. It is generous for ordinary mail. */
const TRACE_SIZE = 512;
/** The maximum size of Return-Path, Delivered-To and Authentication-Results, in which the sender chooses the names. */
const MAX_TRACE_SIZE = 7 * 1024;
/** Bounds the cache of messages that did not fit. Senders retry within hours, so an entry need not last longer. */
const OVER_QUOTA_CACHE = { max: 10_000, ttl: 12 * HOUR };

export interface ReceptionOptions extends IntakeOptions {
  protocol: "smtp" | "lmtp";
  accounts: Pick<Accounts, "resolve" | "checkRoom">;
  inbound: Deliverer;
}

/** Handles mail transactions on a port that receives mail for local addresses, by SMTP or LMTP. */
export class Reception implements TransactionHandler {
  readonly #options: ReceptionOptions;
  readonly #intake: Intake;
  readonly #recipients = new WeakMap<SMTPServerAddress, Recipient[]>();
  /** The size of a message that exceeded a quota, keyed by sender and recipient. See `#checkRoomForAll`. */
  readonly #overQuotaSizes = new LRUCache<string, number>(OVER_QUOTA_CACHE);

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
      const { mailFrom } = session.envelope;
      const recipients = await accounts.resolve(path.address, { address: mailFrom ? mailFrom.address : "" });
      traceOf(session)?.noteDestinations(path.address, recipients);
      // The quota is checked at RCPT. After DATA, one full account would defer the whole message, and each retry would
      // give the other recipients another copy.
      const size = Math.max(declaredSize(session), this.#overQuotaSizes.get(pairOf(session, path)) ?? 0);
      await accounts.checkRoom(recipients, size + TRACE_SIZE);
      this.#recipients.set(path, recipients);
    };
    return refuseParameters(path, []) ?? this.#intake.runCheck("recipient", session, check);
  }

  /** Delivers the message. Returns one reply for SMTP, and one for each recipient for LMTP. */
  async data(stream: SMTPServerDataStream, session: SMTPServerSession): Promise<DataReply[]> {
    const { rcptTo } = session.envelope;
    const delivered = this.#intake.take(
      stream,
      session,
      (received) => this.#deliver(received, rcptTo, session),
      ({ size }) => this.#checkRoomForAll(rcptTo, session, size + MAX_TRACE_SIZE),
    );
    const answers = await delivered.catch((error: unknown) => {
      const refusal = this.#intake.refuse(error, "data", session);
      return rcptTo.map(() => refusal);
    });
    if (this.#options.protocol === "lmtp") return answers;
    // SMTP has one reply for all recipients. If any copy failed, the sender must keep the message, even though its
    // retry gives the others a duplicate.
    const refusals = answers.filter((answer) => answer instanceof Refusal);
    return (refusals.length > 0 ? refusals : answers).slice(0, 1);
  }

  async #deliver(
    { id, sender, content, trace }: ReceivedData,
    paths: SMTPServerAddress[],
    session: SMTPServerSession,
  ): Promise<DataReply[]> {
    const { inbound, log, protocol } = this.#options;
    const recipients = paths.flatMap((path) => this.#recipients.get(path) ?? []);
    const client =
      protocol === "smtp" ? { address: session.remoteAddress, helo: session.hostNameAppearsAs } : undefined;
    const outcomes = await inbound.deliver({ sender, recipients, content, protocol, client, trace });

    const filed = recipients.filter((_, at) => outcomes[at]?.kind === "filed");
    const accounts = filed.flatMap((recipient) => ("account" in recipient ? recipient.account.id : []));
    if (filed.length > 0) {
      log.info({ protocol, id, client: session.remoteAddress, size: content.size, accounts }, "Delivered a message");
    }
    // An alias makes several copies for one RCPT. That RCPT has failed if any of its copies has.
    return paths.map((path) => {
      const failure = outcomes.splice(0, this.#recipients.get(path)?.length).find((each) => each.kind !== "filed");
      if (!failure) return `2.0.0 Delivered as ${id}`;
      if (failure.kind === "failed") return this.#intake.refuse(failure.error, "data", session);
      const { status, reason } = failure;
      return this.#intake.refuse(new Refusal(status.startsWith("4") ? 451 : 550, status, reason), "data", session);
    });
  }

  /**
   * Defers an SMTP message for several accounts, before any gets a copy, if one of them has no room for it. The size is
   * remembered, so that the retry defers only the full account, at RCPT, and the others get the message.
   */
  async #checkRoomForAll(paths: SMTPServerAddress[], session: SMTPServerSession, size: number): Promise<void> {
    const copies = paths.flatMap((path) => this.#recipients.get(path) ?? []);
    if (this.#options.protocol !== "smtp" || copies.length <= 1) return;
    let full: unknown;
    for (const path of paths) {
      await this.#options.accounts.checkRoom(this.#recipients.get(path) ?? [], size).catch((error: unknown) => {
        if (!isPosternError(error, "over-quota")) throw error;
        this.#overQuotaSizes.set(pairOf(session, path), size);
        full = error;
      });
    }
    if (full) throw full;
  }
}

function pairOf({ envelope: { mailFrom } }: SMTPServerSession, recipient: SMTPServerAddress): string {
  return `${mailFrom ? mailFrom.address : ""} ${recipient.address}`;
}

function declaredSize({ envelope: { mailFrom } }: SMTPServerSession): number {
  return mailFrom === false || mailFrom.args === false ? 0 : Number(mailFrom.args.SIZE ?? 0);
}
