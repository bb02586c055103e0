import type { Socket } from "node:net";
import { domainToASCII } from "node:url";
import { SMTPServer } from "smtp-server";
import type { Certificates, ProtocolServer } from "../net/api.ts";
import { Connection } from "./connection.ts";
import { Reception, type ReceptionOptions } from "./reception.ts";

const MAX_MESSAGE_SIZE = 100 * 1024 * 1024;
/** RFC 5321 §4.5.3.1.8 and §4.5.3.2.7 ask for at least these. */
const MAX_RECIPIENTS = 100;
const IDLE_TIMEOUT = 5 * 60_000;
const DRAIN_GRACE = 10_000;

export interface SmtpServerOptions extends Omit<ReceptionOptions, "maxMessageSize"> {
  certificates: Certificates;
  /** In octets, as the client sends them, without the trace headers. */
  maxMessageSize?: number;
  /** How many milliseconds `drain` gives a client to finish sending its message. */
  drainGrace?: number;
}

/** SMTP or LMTP for mail to local accounts. It has no AUTH and never relays. */
export function createSmtpServer(options: SmtpServerOptions): ProtocolServer {
  const { protocol, certificates, log, maxMessageSize = MAX_MESSAGE_SIZE, drainGrace = DRAIN_GRACE } = options;
  const hostname = domainToASCII(options.hostname) || options.hostname;
  const reception = new Reception({ ...options, hostname, maxMessageSize });
  const connections = new Set<Connection>();
  /** A delivery outlives its connection if the client hangs up after the final dot. */
  const deliveries = new Set<Promise<void>>();
  let draining = false;

  // It never listens: it holds the options and the handlers for the connections.
  const server = new SMTPServer({
    name: hostname,
    lmtp: protocol === "lmtp",
    heloResponse: "%s",
    logger: false,
    size: maxMessageSize,
    maxRecipients: MAX_RECIPIENTS,
    socketTimeout: IDLE_TIMEOUT,
    disableReverseLookup: true,
    hideENHANCEDSTATUSCODES: false,
    disabledCommands: ["AUTH", "XCLIENT", "XFORWARD", "WIZ", "SHELL", "KILL"],
    onConnect: (_session, done) => done(),
    onSecure: (_socket, _session, done) => done(),
    onMailFrom: (sender, _session, done) => done(reception.mail(sender)),
    onRcptTo: (path, session, done) => void reception.recipient(path, session).then(done),
    onData(stream, session, done): void {
      const delivery = reception.data(stream, session).then((answers) => {
        deliveries.delete(delivery);
        done(null, answers);
      });
      deliveries.add(delivery);
    },
  });

  return {
    accept(socket: Socket, tls: "implicit" | "starttls"): void {
      if (socket.destroyed) return;
      const connection = new Connection(server, socket, certificates, tls);
      connections.add(connection);
      void connection.closed.then(() => connections.delete(connection));
      connection.on("error", (err: unknown) => log.debug({ err, protocol }, "A connection broke"));
      connection.init();
      if (draining) connection.drain();
    },

    async drain(): Promise<void> {
      draining = true;
      for (const connection of connections) connection.drain();
      const deadline = setTimeout(() => {
        for (const connection of connections) connection.cutShort();
      }, drainGrace);
      await Promise.all([...connections].map(({ closed }) => closed));
      clearTimeout(deadline);
      await Promise.all(deliveries);
    },
  };
}
