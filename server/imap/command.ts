/**
 * How an IMAP command is defined. Each file in `commands/` passes `defineCommand` its rules, a `parse` and a `run`, and
 * is listed in `commands/registry.ts`. `dispatch.ts` enforces the rules and writes the tagged response.
 */

import type { Numbering } from "./selection.ts";
import type { Session } from "./session.ts";
import type { Decoder } from "./wire/decoder.ts";

export interface Request {
  tag: string;
  /** "uid" if the command had the UID prefix. */
  numbering: Numbering;
}

/** What goes into a tagged OK. */
export interface Completion {
  /** The response code. A function is called only after pending changes have been reported. */
  code?: string | (() => string) | undefined;
  /** Like `CommandRules.keepsNumbers`, for a command where that depends on its arguments. */
  keepsNumbers?: boolean;
}

/** What the dispatcher checks and does for a command, so that no command repeats it. */
export interface CommandRules {
  /** An "authenticated" command works in the selected state too. */
  state: "any" | "not-authenticated" | "authenticated" | "selected";
  /** The command changes the selected mailbox, so it is refused after EXAMINE. */
  writes?: boolean;
  /** The command may follow the UID prefix. */
  uid?: boolean;
  /** Unless the command has the UID prefix, no expunge may be reported while it runs (RFC 3501 §7.4.1). */
  keepsNumbers?: boolean;
  /** If the command ends in NO, no mailbox is selected afterwards (RFC 9051 §6.3.2). */
  unselects?: boolean;
  /** The command removes messages, which is reported even if the client has turned that off with NOTIFY. */
  expunges?: boolean;
  /**
   * Each literal after this many arguments is a message or a piece of one, and is spooled rather than held as a string.
   */
  messagesAfter?: number;
}

// biome-ignore lint/suspicious/noConfusingVoidType: most commands have nothing to add to their OK
type RunResult = Completion | void;

interface Definition<Arguments> extends CommandRules {
  /**
   * Parses what follows the command's name. It must have no side effects, so that a malformed command changes nothing.
   */
  parse(input: Decoder, request: Request): Arguments;
  run(args: Arguments, session: Session, request: Request): RunResult | Promise<RunResult>;
}

export interface Command extends CommandRules {
  execute(input: Decoder, session: Session, request: Request): Promise<Completion>;
}

export function defineCommand<Arguments>({ parse, run, ...rules }: Definition<Arguments>): Command {
  return {
    ...rules,
    async execute(input: Decoder, session: Session, request: Request): Promise<Completion> {
      const args = parse(input, request);
      input.end();
      return (await run(args, session, request)) ?? {};
    },
  };
}

/** The `parse` of a command without arguments. */
export function noArguments(): null {
  return null;
}
