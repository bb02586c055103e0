import { MINUTE } from "../async/time.ts";
import { type ErrorCode, isPosternError, PosternError } from "../base/errors.ts";
import type { Logger } from "../logging/logger.ts";
import type { Certificates, ProtocolServer } from "../net/api.ts";
import { Disconnected } from "../net/connection.ts";
import { createDialogueServer, type DialogueTimeouts, type Dismissal } from "../net/dialogue.ts";
import { LIMITS } from "../sieve/limits.ts";
import { COMMANDS, type Command } from "./commands.ts";
import { type Services, Session } from "./session.ts";
import { LineTooLong, MAX_LINE, readWords, type Word } from "./wire.ts";

/** RFC 5804 §1.2 asks for an inactivity timeout of at least thirty minutes. */
const TIMEOUTS: DialogueTimeouts = { login: 3 * MINUTE, inactivity: 30 * MINUTE, grace: 10_000 };

const RESPONSE_CODES: Partial<Record<ErrorCode, string>> = {
  "not-found": "NONEXISTENT",
  "already-exists": "ALREADYEXISTS",
  "too-big": "QUOTA/MAXSIZE",
  unavailable: "TRYLATER",
};

const FAREWELLS: Record<Dismissal, [text: string, code?: string]> = {
  shutdown: ["The server is shutting down.", "TRYLATER"],
  timeout: ["The connection was idle for too long."],
  revoked: ["The login has been revoked."],
};

export interface ManageSieveOptions extends Services {
  certificates: Certificates;
  log: Logger;
  timeouts?: Partial<DialogueTimeouts>;
}

export function createManageSieveServer({
  certificates,
  log,
  timeouts,
  ...services
}: ManageSieveOptions): ProtocolServer {
  return createDialogueServer({
    certificates,
    log,
    timeouts: { ...TIMEOUTS, ...timeouts },
    async talk(dialogue) {
      const session = new Session(services, dialogue);
      session.sendCapabilities();
      session.respond("OK", "Postern is ready.");
      try {
        while (!session.isOver) await serveCommand(session, log);
      } finally {
        session.close();
      }
      if (dialogue.dismissal) session.respond("BYE", ...FAREWELLS[dialogue.dismissal]);
    },
  });
}

async function serveCommand(session: Session, log: Logger): Promise<void> {
  let command: Command | undefined;
  try {
    await session.dialogue.connection.drained();
    const words = await readWords(session.dialogue, session.login ? LIMITS.scriptSize : MAX_LINE);
    session.isOver = words === null;
    const [name, ...rest] = words ?? [];
    // An empty line is ignored, because some clients send an extra line end after a literal.
    if (!name) return;
    command = "atom" in name ? COMMANDS[name.atom.toUpperCase()] : undefined;
    if (!command) throw new PosternError("invalid", "There is no such command.");
    await command.run(session, ...valuesFor(command, rest));
  } catch (error) {
    if (error instanceof Disconnected) throw error;
    if (error instanceof LineTooLong) {
      session.isOver = true;
      session.respond("BYE", "The line is too long.");
    } else if (isPosternError(error)) {
      session.respond("NO", error.message, command?.codes?.[error.code] ?? RESPONSE_CODES[error.code]);
    } else {
      log.error({ err: error, client: session.dialogue.connection.address }, "A ManageSieve command failed");
      session.respond("NO", "Something went wrong on the server, and it has been logged.", "TRYLATER");
    }
  }
}

function valuesFor({ takes }: Command, words: readonly Word[]): string[] {
  const given = words.map((word) => ("text" in word ? "s" : /^\d+$/.test(word.atom) ? "n" : "-")).join("");
  if (given !== takes.replace("?", "s") && given !== takes.replace("?", "")) {
    throw new PosternError("invalid", "The command does not take those arguments.");
  }
  return words.map((word) => ("text" in word ? word.text : word.atom));
}
