import type { Socket } from "node:net";
import { domainToASCII } from "node:url";
import { SMTPServer, type SMTPServerSession } from "smtp-server";
import type { Authenticator } from "../accounts/api.ts";
import { MINUTE } from "../async/time.ts";
import type { Certificates, ProtocolServer } from "../net/api.ts";
import type { TraceRecorder } from "../trace/recorder.ts";
import { SmtpServerConnection } from "./connection.ts";
import type { IntakeOptions, TransactionHandler } from "./intake.ts";
import { Reception, type ReceptionOptions } from "./reception.ts";
import type { Refusal } from "./replies.ts";
import { SessionTrace } from "./session-trace.ts";
import { Submission, type SubmissionOptions } from "./submission.ts";
import { SubmissionConnection } from "./submission-connection.ts";

const MAX_MESSAGE_SIZE = 100 * 1024 * 1024;
/** RFC 5321 asks for at least 100 recipients (§4.5.3.1.8) and an idle timeout of five minutes (§4.5.3.2.7). */
const MAX_RECIPIENTS = 100;
export const TIMEOUTS = { idle: 5 * MINUTE, progress: 15 * MINUTE, falseEnd: 8000 };
/**
 * Higher than `MAX_RECIPIENTS`, because a mail client, unlike a server, does not retry the rest in a second
 * transaction.
 */
const MAX_SUBMITTED_RECIPIENTS = 1000;
/** smtp-server counts each line of a SASL exchange as a command too. */
const MAX_COMMANDS_BEFORE_LOGIN = 30;
const DRAIN_GRACE = 10_000;

interface ListenerOptions extends Omit<IntakeOptions, "protocol" | "maxMessageSize"> {
  certificates: Certificates;
  trace?: TraceRecorder;
  /** In octets, as the client sends them, without the trace headers. */
  maxMessageSize?: number;
  /** How many milliseconds `drain` gives a client to finish sending its message. */
  drainGrace?: number;
  timeouts?: Partial<typeof TIMEOUTS>;
  /** Makes a recipient fail on purpose. With "silence", the client gets no reply to its RCPT at all. */
  force?: (recipient: string) => Refusal | "silence" | null;
}

export type SmtpServerOptions = ListenerOptions & Omit<ReceptionOptions, "maxMessageSize">;
export type SubmissionServerOptions = ListenerOptions &
  Pick<SubmissionOptions, "outbound"> & { authenticator: Authenticator };

type Connect = (server: SMTPServer, socket: Socket, tls: "implicit" | "starttls") => SmtpServerConnection;

/** SMTP or LMTP for mail to local addresses. It has no AUTH and never relays. */
export function createSmtpServer(given: SmtpServerOptions): ProtocolServer {
  const options = withDefaults(given);
  return serve(
    options,
    new Reception(options),
    (server, socket, tls) => new SmtpServerConnection(server, socket, options.certificates, tls),
  );
}

/** Takes mail for anywhere from users who have logged in (RFC 6409, RFC 8314). */
export function createSubmissionServer(given: SubmissionServerOptions): ProtocolServer {
  const options = { ...withDefaults(given), protocol: "submission" as const, offersDsn: true };
  const services = { ...options, submission: new Submission(options) };
  return serve(
    options,
    services.submission,
    (server, socket, tls) => new SubmissionConnection(server, socket, services, tls),
  );
}

/**
 * Creates a sandbox server on which logging in is optional, as in GreenMail. Mail is received as on port 25, unless the
 * port is for submission and the client has logged in.
 */
export function createOpenServer(
  given: SubmissionServerOptions & Omit<SmtpServerOptions, "protocol">,
  protocol: "smtp" | "submission",
): ProtocolServer {
  const options = { ...withDefaults(given), protocol };
  const services = { ...options, submission: new Submission(options) };
  const reception = new Reception({ ...options, protocol: "smtp" });
  const handlerFor = ({ user }: SMTPServerSession): TransactionHandler =>
    user && protocol === "submission" ? services.submission : reception;
  return serve(
    { ...options, optionalLogin: true },
    {
      mail: (sender, session) => handlerFor(session).mail(sender, session),
      recipient: (path, session) => handlerFor(session).recipient(path, session),
      data: (stream, session) => handlerFor(session).data(stream, session),
    },
    (server, socket, tls) => new SubmissionConnection(server, socket, services, tls),
  );
}

function withDefaults<Options extends ListenerOptions>(
  options: Options,
): Options & Record<"maxMessageSize" | "drainGrace", number> {
  const { maxMessageSize = MAX_MESSAGE_SIZE, drainGrace = DRAIN_GRACE } = options;
  return { ...options, maxMessageSize, drainGrace, hostname: domainToASCII(options.hostname) || options.hostname };
}

function serve(
  options: IntakeOptions &
    Pick<ListenerOptions, "force" | "timeouts" | "trace"> & {
      drainGrace: number;
      optionalLogin?: boolean;
      offersDsn?: boolean;
    },
  handler: TransactionHandler,
  connect: Connect,
): ProtocolServer {
  const { protocol, hostname, log, maxMessageSize, drainGrace, force, optionalLogin = false } = options;
  const timeouts = { ...TIMEOUTS, ...options.timeouts };
  const isSubmission = protocol === "submission";
  const connections = new Set<SmtpServerConnection>();
  /** The deliveries in flight. One outlives its connection if the client hangs up after the final dot. */
  const deliveries = new Set<Promise<void>>();
  const silenced = new WeakSet<SMTPServerSession>();
  let draining = false;

  // This server never listens. It only holds the options and handlers that the connections read.
  const server = new SMTPServer({
    name: hostname,
    lmtp: protocol === "lmtp",
    heloResponse: "%s",
    logger: false,
    size: maxMessageSize,
    maxRecipients: isSubmission ? MAX_SUBMITTED_RECIPIENTS : MAX_RECIPIENTS,
    maxAllowedUnauthenticatedCommands: MAX_COMMANDS_BEFORE_LOGIN,
    authOptional: optionalLogin,
    authRequiredMessage: "5.7.0 Log in first",
    socketTimeout: timeouts.idle,
    disableReverseLookup: true,
    hideDSN: !options.offersDsn,
    hideENHANCEDSTATUSCODES: false,
    disabledCommands: [
      ...(isSubmission || optionalLogin ? [] : ["AUTH"]),
      "XCLIENT",
      "XFORWARD",
      "WIZ",
      "SHELL",
      "KILL",
    ],
    onConnect: (_session, done) => done(),
    onSecure: (_socket, _session, done) => done(),
    onMailFrom: (sender, session, done) => void handler.mail(sender, session).then(done),
    onRcptTo(path, session, done): void {
      const forced = force?.(path.address);
      if (forced === "silence") silenced.add(session);
      else if (forced) done(forced);
      else void handler.recipient(path, session).then(done);
    },
    onData(stream, session, done): void {
      const delivery = handler.data(stream, session).then((answers) => {
        deliveries.delete(delivery);
        done(null, answers);
      });
      deliveries.add(delivery);
    },
  });

  return {
    accept(socket: Socket, tls: "implicit" | "starttls"): void {
      if (socket.destroyed) return;
      const connection = connect(server, socket, tls);
      if (options.trace?.isOn) connection.trace = new SessionTrace(options.trace, protocol, connection.session);
      connections.add(connection);
      void connection.closed.then(() => connections.delete(connection));
      connection.on("error", (err: unknown) => log.debug({ err, protocol }, "A connection broke"));
      connection.expectProgress(timeouts.progress);
      connection.explainFalseEnds(timeouts.falseEnd);
      connection.init();
      if (draining) connection.drain();
    },

    async drain(): Promise<void> {
      draining = true;
      for (const connection of connections) {
        connection.drain();
        if (silenced.has(connection.session)) connection.cutShort();
      }
      const deadline = setTimeout(() => {
        for (const connection of connections) connection.cutShort();
      }, drainGrace);
      await Promise.all([...connections].map(({ closed }) => closed));
      clearTimeout(deadline);
      await Promise.all(deliveries);
    },
  };
}
