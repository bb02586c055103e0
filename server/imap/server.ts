import type { ProtocolServer } from "../net/api.ts";
import { Disconnected } from "../net/connection.ts";
import { createDialogueServer, type Dialogue, type Dismissal } from "../net/dialogue.ts";
import { capabilities } from "./capabilities.ts";
import { dispatch, isMessageLiteral } from "./dispatch.ts";
import { LIMITS, TIMEOUTS, type Timeouts } from "./limits.ts";
import { pushUntil } from "./push.ts";
import { type Services, Session } from "./session.ts";
import { status } from "./wire/encoder.ts";

export type ImapOptions = Omit<Services, "timeouts"> & { timeouts?: Partial<Timeouts> };

const FAREWELLS: Record<Dismissal, string> = {
  shutdown: status("BYE", "The server is shutting down", "UNAVAILABLE"),
  timeout: status("BYE", "The connection has timed out"),
  revoked: status("BYE", "The password or the account has changed"),
};

export function createImapServer(options: ImapOptions): ProtocolServer {
  const services: Services = { ...options, timeouts: { ...TIMEOUTS, ...options.timeouts } };
  return createDialogueServer({ ...services, talk: (dialogue) => talk(services, dialogue) });
}

async function talk(services: Services, dialogue: Dialogue): Promise<void> {
  const session = new Session(services, dialogue);
  dialogue.interrupt = () => session.end(dialogue.dismissal && FAREWELLS[dialogue.dismissal]);
  if (dialogue.dismissal) dialogue.interrupt();
  try {
    session.send(status("OK", "Postern is ready", capabilities(session)));
    await session.connection.drained();
    while (session.farewell === undefined && (await serveCommand(session)));
  } catch (error) {
    if (error instanceof Disconnected) return;
    session.end(status("BYE", "Something went wrong on the server, and it has been logged", "SERVERBUG"));
    throw error;
  } finally {
    session.logOut();
    void session.connection.closed.then(() => session.compression?.close());
    if (session.farewell) session.send(session.farewell);
  }
}

/** Reads and runs one command. Returns false once the session is over. */
async function serveCommand(session: Session): Promise<boolean> {
  const { reader, interest } = session;
  if (interest) {
    await pushUntil(reader.awaitCommand(session.commandSize), session, interest.delayed ? "hold" : "send");
    if (session.farewell !== undefined) return false;
  }
  const command = await reader.command({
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
