import { type ErrorCode, isPosternError } from "../base/errors.ts";
import type { Octets } from "../mime/types.ts";
import { Disconnected } from "../net/connection.ts";
import type { Command, CommandRules, Completion } from "./command.ts";
import { COMMANDS } from "./commands/registry.ts";
import type { ReadCommand } from "./reader.ts";
import { type Numbering, revoked } from "./selection.ts";
import type { Session } from "./session.ts";
import { Decoder } from "./wire/decoder.ts";
import { status } from "./wire/encoder.ts";
import { bad, no, Refusal } from "./wire/refusal.ts";

/** RFC 5530, and RFC 7889 for TOOBIG. */
const RESPONSE_CODES: Record<ErrorCode, string> = {
  invalid: "CANNOT",
  "not-found": "NONEXISTENT",
  "already-exists": "ALREADYEXISTS",
  "not-allowed": "CANNOT",
  unauthenticated: "AUTHENTICATIONFAILED",
  // Not AUTHENTICATIONFAILED, because that makes clients discard a saved password that may well be right.
  "locked-out": "UNAVAILABLE",
  expunged: "EXPUNGEISSUED",
  limit: "LIMIT",
  "too-big": "TOOBIG",
  "no-right": "NOPERM",
  "over-quota": "OVERQUOTA",
  unavailable: "UNAVAILABLE",
};

/** Runs one command, reports what has changed, and writes the tagged response. */
export async function dispatch(session: Session, read: ReadCommand): Promise<void> {
  const input = new Decoder(read, { utf8: session.utf8 });
  let tag = "*";
  let holdExpunges = true;
  let rules: CommandRules | undefined;
  let outcome: Completion | Refusal;
  try {
    tag = readTag(input);
    if (read.failure) throw read.failure;
    const { command, numbering } = admit(session, input);
    holdExpunges = command.keepsNumbers === true && numbering === "sequence";
    rules = command;
    outcome = await command.execute(input, session, { tag, numbering });
    holdExpunges ||= outcome.keepsNumbers === true;
  } catch (error) {
    const refusal = toRefusal(session, error);
    holdExpunges ||= refusal.status === "BAD";
    if (rules?.unselects && refusal.status === "NO") session.closeSelected();
    outcome = refusal;
  }
  await session.reportChanges(holdExpunges ? "hold" : rules?.expunges ? "own" : "send");
  session.connection.write(`${tag} ${statusOf(outcome)}\r\n`);
  const { afterCompletion } = session;
  session.afterCompletion = null;
  if (afterCompletion) await afterCompletion();
}

/**
 * Whether the literal announced at the end of `text` is a message, as in APPEND. Throws if the command will be refused
 * anyway, so that the client need not send the literal.
 */
export function isMessageLiteral(session: Session, text: Octets): boolean {
  const input = new Decoder({ text, literals: [] });
  readTag(input);
  const { command } = admit(session, input);
  if (command.messagesAfter === undefined) return false;
  const marker = text.lastIndexOf("{");
  const given = text.slice(input.position, marker).match(/[^ ] +/g)?.length ?? 0;
  return given >= command.messagesAfter;
}

function readTag(input: Decoder): string {
  const tag = input.tag();
  if (!input.peek(" ")) input.end();
  return tag;
}

/** Reads the command's name, and checks that it may run now. */
function admit(session: Session, input: Decoder): { command: Command; numbering: Numbering } {
  const numbering = input.sp().accept("UID ") ? "uid" : "sequence";
  const command = input.oneOf(COMMANDS, "command");
  if (numbering === "uid" && !command.uid) throw bad("This command cannot follow UID");
  const { state } = session;
  if (command.state === "not-authenticated") {
    if (state !== "not-authenticated") throw bad("Already logged in");
  } else if (command.state !== "any" && state === "not-authenticated") throw bad("Log in first");
  if (command.state === "selected" && state !== "selected") throw bad("Select a mailbox first");
  if (state === "selected" && session.selected.revoked) throw revoked();
  if (command.writes && session.selected.examined) throw no("READ-ONLY", "The mailbox was opened with EXAMINE");
  return { command, numbering };
}

function toRefusal(session: Session, error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof Disconnected) throw error;
  if (isPosternError(error)) return no(RESPONSE_CODES[error.code], error.message);
  session.services.log.error({ err: error, client: session.connection.address }, "An IMAP command failed");
  return no("SERVERBUG", "Something went wrong on the server, and it has been logged");
}

function statusOf(outcome: Completion | Refusal): Octets {
  if (outcome instanceof Refusal) return status(outcome.status, outcome.message, outcome.code);
  return status("OK", "Done", typeof outcome.code === "function" ? outcome.code() : outcome.code);
}
