import { MINUTE } from "../async/time.ts";
import { type ErrorCode, isPosternError, PosternError } from "../base/errors.ts";
import type { Logger } from "../logging/logger.ts";
import type { Certificates, ProtocolServer } from "../net/api.ts";
import { Disconnected } from "../net/connection.ts";
import { createDialogueServer, type DialogueTimeouts, type Dismissal } from "../net/dialogue.ts";
import { AUTHORIZATION, capabilities } from "./authorization.ts";
import { MAX_LINE, type Services, Session } from "./session.ts";
import { TRANSACTION } from "./transaction.ts";

/** RFC 1939 §3 asks for an inactivity timeout of at least ten minutes. */
const TIMEOUTS: DialogueTimeouts = { login: 3 * MINUTE, inactivity: 10 * MINUTE, grace: 10_000 };

/** The response code that starts the text of -ERR, for each kind of error (RFC 3206). */
const RESPONSE_CODES: Partial<Record<ErrorCode, string>> = {
  unauthenticated: "[AUTH] ",
  "not-allowed": "[AUTH] ",
  "locked-out": "[SYS/TEMP] ",
  unavailable: "[SYS/TEMP] ",
};

/** After a time-out the server says nothing (RFC 1939 §3). */
const FAREWELLS: Partial<Record<Dismissal, string>> = {
  shutdown: "-ERR [SYS/TEMP] The server is shutting down",
  revoked: "-ERR [AUTH] The login has been revoked",
};

export interface Pop3Options extends Services {
  certificates: Certificates;
  log: Logger;
  timeouts?: Partial<DialogueTimeouts>;
}

export function createPop3Server({ certificates, log, timeouts, ...services }: Pop3Options): ProtocolServer {
  return createDialogueServer({
    certificates,
    log,
    timeouts: { ...TIMEOUTS, ...timeouts },
    async talk(dialogue) {
      const session = new Session(services, dialogue);
      session.send("+OK Postern is ready");
      try {
        while (await serveCommand(session, log));
      } finally {
        session.stopWatching();
      }
      const farewell = dialogue.dismissal && !session.hasQuit && FAREWELLS[dialogue.dismissal];
      if (farewell) session.send(farewell);
    },
  });
}

/** Reads and answers one command. Returns false once the session is over. */
async function serveCommand(session: Session, log: Logger): Promise<boolean> {
  await session.dialogue.connection.drained();
  const line = await session.dialogue.line(MAX_LINE);
  if (line === null) return false;
  try {
    if (line === "overlong") throw new PosternError("limit", "The line is too long");
    await run(session, line.toString());
  } catch (error) {
    // In the middle of a multi-line response, the only way to report a failure is to close without the final dot.
    if (session.midResponse && isPosternError(error)) throw new Disconnected();
    if (session.midResponse || error instanceof Disconnected) throw error;
    if (isPosternError(error)) session.send(`-ERR ${RESPONSE_CODES[error.code] ?? ""}${error.message}`);
    else {
      log.error({ err: error, client: session.origin.address }, "A POP3 command failed");
      session.send("-ERR [SYS/TEMP] Something went wrong on the server, and it has been logged");
    }
  }
  return !session.hasQuit;
}

async function run(session: Session, line: string): Promise<void> {
  const [keyword = "", ...words] = line.split(" ");
  const name = keyword.toUpperCase();
  const { maildrop } = session;
  if (name === "CAPA")
    return session.sendAll(
      "+OK",
      capabilities(session).map((capability) => `${capability}\r\n`),
    );
  if (name === "QUIT") {
    session.hasQuit = true;
    await maildrop?.update();
    return session.send("+OK Goodbye");
  }
  const [before, after] = [AUTHORIZATION[name], TRANSACTION[name]];
  if (before && !maildrop) return before(words.join(" "), session);
  if (after && maildrop) return after(words.filter(Boolean), maildrop, session);
  throw new PosternError("invalid", before ? "Already logged in" : after ? "Log in first" : "No such command");
}
