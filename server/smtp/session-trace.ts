import type { SMTPServerSession } from "smtp-server";
import type { Login } from "../accounts/api.ts";
import type { Recipient } from "../delivery/api.ts";
import type { Service } from "../settings/ports.ts";
import type { AccountId } from "../store/types.ts";
import type { MessageIdentity, MessageOrigin, TraceEvent, TraceLink } from "../trace/api.ts";
import { newStory } from "../trace/keys.ts";
import type { TraceRecorder } from "../trace/recorder.ts";
import { parsePathCommand } from "./path.ts";
import type { Refusal } from "./replies.ts";

/**
 * Only these commands are recorded. After a refused DATA a careless client sends its message as commands, and that text
 * must stay out of the trace.
 */
const ENVELOPE_COMMAND = /^(MAIL FROM|RCPT TO) ?:\s*(.{0,254})/is;

type Ending = Partial<TraceEvent> & Pick<TraceEvent, "outcome">;

const TRACES = new WeakMap<SMTPServerSession, SessionTrace>();

export function traceOf(session: SMTPServerSession): SessionTrace | undefined {
  return TRACES.get(session);
}

/** Records a client that was refused before the greeting. It does nothing for services other than SMTP and LMTP. */
export function traceRefusedConnection(recorder: TraceRecorder, client: string, service: Service, reply: string): void {
  const protocol = service === "submissions" ? "submission" : service;
  if (protocol !== "smtp" && protocol !== "lmtp" && protocol !== "submission") return;
  const refusal = { outcome: "deferred", stage: "connection", reply } as const;
  recorder.recordRefusal({
    ...refusal,
    story: newStory(),
    account: null,
    origin: { protocol, client },
    recipients: [],
  });
}

/**
 * Watches one connection, and records in the message trace each message that is refused or abandoned before it reaches
 * delivery or the queue. It sees replies as they are sent, so it also catches those that smtp-server gives by itself.
 */
export class SessionTrace {
  /** The TLS version, once the connection is encrypted. */
  tls: string | undefined;
  login: Login | undefined;
  readonly #recorder: TraceRecorder;
  readonly #protocol: MessageOrigin["protocol"];
  readonly #session: SMTPServerSession;
  /** The MAIL or RCPT command that has yet to be answered. */
  #command: string | undefined;
  /** The 421 with which this server ended the connection. */
  #goodbye: string | undefined;
  // The fields below belong to the current mail transaction.
  #story = newStory();
  /** The address of a MAIL command that was refused. */
  #sender: string | undefined;
  #destinations = new Map<string, readonly Recipient[]>();
  #hasData = false;

  constructor(recorder: TraceRecorder, protocol: MessageOrigin["protocol"], session: SMTPServerSession) {
    this.#recorder = recorder;
    this.#protocol = protocol;
    this.#session = session;
    TRACES.set(session, this);
  }

  /** Notes a command before it runs. `line` has one character per octet. */
  onCommand(line: string): void {
    this.#command = ENVELOPE_COMMAND.test(line) ? line : undefined;
    if (this.#command && /^MAIL/i.test(line) && !this.#session.envelope?.mailFrom) this.#startTransaction();
  }

  onReply(code: number, reply: string): void {
    const command = this.#command;
    this.#command = undefined;
    if (code === 354) this.#hasData = true;
    if (code === 421) this.#goodbye = reply;
    if (command === undefined || code < 400) return;

    const line = Buffer.from(command, "latin1").toString();
    const [, verb = "", argument = ""] = ENVELOPE_COMMAND.exec(line) ?? [];
    const address = parsePathCommand(line)?.address ?? /<([^<>]*)>/.exec(argument)?.[1] ?? argument;
    const outcome = code < 500 ? "deferred" : "refused";
    if (verb.toUpperCase() === "RCPT TO") {
      this.#record([address], { outcome, stage: "recipient", reply });
      return;
    }
    // The sender is kept, so that RCPT commands pipelined after the refused MAIL are recorded with it.
    if (!this.#session.envelope.mailFrom) this.#sender = address;
    this.#record([], { outcome, stage: "sender", reply, sender: address });
  }

  noteDestinations(address: string, destinations: readonly Recipient[]): void {
    // Refused recipients are forgotten, because a client may name any number of them.
    if (this.#destinations.size > this.#session.envelope.rcptTo.length) this.#forgetRefused();
    this.#destinations.set(address, destinations);
  }

  /** Returns the link with which delivery or the queue records the message's further events in the same trace. */
  link(replyId: string): TraceLink {
    return { story: this.#story, origin: { ...this.#origin(), replyId } };
  }

  onDataRefused(refusal: Refusal, identity: MessageIdentity): void {
    const reply = `${refusal.responseCode} ${refusal.message}`;
    const ending: Ending = refusal.isConnectionLost
      ? { outcome: "abandoned", reply: this.#goodbye }
      : { outcome: refusal.responseCode < 500 ? "deferred" : "refused", reply };
    this.#record(this.#accepted(), { ...identity, stage: "data", ...ending });
  }

  /** Called when the transaction is reset: after DATA, RSET, a new greeting or STARTTLS. */
  onReset(): void {
    this.#recordIfUnfinished();
    this.#startTransaction();
  }

  /** Called when the connection closes. `failedHandshake` is the reason, if that happened while starting TLS. */
  onClose(failedHandshake: string | undefined): void {
    if (failedHandshake === undefined) this.#recordIfUnfinished();
    else this.#record([], { outcome: "abandoned", stage: "connection", reply: `TLS failed: ${failedHandshake}` });
  }

  #recordIfUnfinished(): void {
    const accepted = this.#hasData ? [] : this.#accepted();
    if (accepted.length > 0) this.#record(accepted, { outcome: "abandoned", stage: "recipient", reply: this.#goodbye });
  }

  #startTransaction(): void {
    this.#story = newStory();
    this.#sender = undefined;
    this.#destinations.clear();
    this.#hasData = false;
  }

  #forgetRefused(): void {
    const accepted = new Set(this.#accepted());
    for (const address of this.#destinations.keys()) if (!accepted.has(address)) this.#destinations.delete(address);
  }

  #accepted(): string[] {
    return this.#session.envelope?.rcptTo.map(({ address }) => address) ?? [];
  }

  /**
   * Records one event for each account that the addresses resolve to. A message from a logged-in user is recorded only
   * for that user's account.
   */
  #record(addresses: readonly string[], ending: Ending): void {
    const { envelope, user } = this.#session;
    const author = user ? this.login?.id : undefined;
    const byAccount = new Map<AccountId | null, TraceEvent["recipients"]>();
    if (addresses.length === 0) byAccount.set(author ?? null, []);
    for (const address of addresses) {
      for (const destination of this.#destinations.get(address) ?? [undefined]) {
        const owner = destination && ("account" in destination ? destination.account : destination.owner);
        const account = author ?? owner?.id ?? null;
        const others = (byAccount.get(account) ?? []).filter((recipient) => recipient.address !== address);
        byAccount.set(account, [...others, { address, through: destination?.through }]);
      }
    }
    const sender = envelope?.mailFrom ? envelope.mailFrom.address : this.#sender;
    for (const [account, recipients] of byAccount) {
      this.#recorder.recordRefusal({
        story: this.#story,
        origin: this.#origin(),
        account,
        sender,
        recipients,
        ...ending,
      });
    }
  }

  #origin(): MessageOrigin {
    const { remoteAddress, hostNameAppearsAs, user } = this.#session;
    const login = user ? this.login?.address : undefined;
    return {
      protocol: this.#protocol,
      client: remoteAddress,
      helo: hostNameAppearsAs || undefined,
      tls: this.tls,
      login,
    };
  }
}
