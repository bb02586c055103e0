import type { Socket } from "node:net";
import type { ProtocolServer } from "../net/api.ts";
import { Connection, Disconnected } from "../net/connection.ts";
import { capabilities } from "./capabilities.ts";
import { dispatch, isMessageLiteral } from "./dispatch.ts";
import { LIMITS, TIMEOUTS, type Timeouts } from "./limits.ts";
import { type Services, Session } from "./session.ts";
import { status } from "./wire/encoder.ts";

export type ImapOptions = Omit<Services, "timeouts"> & { timeouts?: Partial<Timeouts> };

const SHUTTING_DOWN = status("BYE", "The server is shutting down", "UNAVAILABLE");

export function createImapServer(options: ImapOptions): ProtocolServer {
  const services: Services = { ...options, timeouts: { ...TIMEOUTS, ...options.timeouts } };
  const sessions = new Map<Session, Promise<void>>();
  let draining = false;

  return {
    accept(socket: Socket, tls: "implicit" | "starttls"): void {
      const session = new Session(services, new Connection(socket));
      sessions.set(
        session,
        serve(session, tls).finally(() => sessions.delete(session)),
      );
      if (draining) dismiss(session, SHUTTING_DOWN);
    },

    async drain(): Promise<void> {
      draining = true;
      for (const session of sessions.keys()) dismiss(session, SHUTTING_DOWN);
      while (sessions.size > 0) await Promise.all(sessions.values());
    },
  };
}

/** A connection's whole life. It never rejects. */
async function serve(session: Session, tls: "implicit" | "starttls"): Promise<void> {
  const { connection, services } = session;
  session.onRevoked = () => dismiss(session, status("BYE", "The password or the account has changed"));
  const loginTimer = setTimeout(() => {
    if (session.state === "not-authenticated") dismiss(session, status("BYE", "Logging in took too long"));
  }, services.timeouts.login).unref();
  try {
    if (tls === "implicit") connection.startTls(services.certificates.context());
    connection.onInactivity(services.timeouts.inactivity, () => dismiss(session, status("BYE", "Idle for too long")));
    session.send(status("OK", "Postern is ready", capabilities(session)));
    await connection.drained();
    while (session.farewell === undefined && (await serveCommand(session)));
  } catch (error) {
    if (!(error instanceof Disconnected)) {
      services.log.error({ err: error, client: connection.address }, "An IMAP session failed");
      session.end(status("BYE", "Something went wrong on the server, and it has been logged", "SERVERBUG"));
    }
  }
  clearTimeout(loginTimer);
  session.unselect();
  if (session.farewell) session.send(session.farewell);
  connection.close();
  await connection.closed;
}

/** False once the client has no more to say. */
async function serveCommand(session: Session): Promise<boolean> {
  const command = await session.reader.command({
    commandSize: session.commandSize,
    stringSize: session.state === "not-authenticated" ? LIMITS.literalBeforeLogin : LIMITS.command,
    messageSize: session.services.maxMessageSize,
    isMessage: (text) => isMessageLiteral(session, text),
  });
  if (!command) return false;
  try {
    await dispatch(session, command);
  } finally {
    await command.spool?.dispose();
  }
  await session.connection.drained();
  return true;
}

/** Ends a session from outside, by force if its command does not finish in time. */
function dismiss(session: Session, farewell: string): void {
  const { connection, services } = session;
  session.end(farewell);
  const timer = setTimeout(() => connection.destroy(), services.timeouts.grace).unref();
  void connection.closed.then(() => clearTimeout(timer));
}
