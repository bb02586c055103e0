import type { Numbering } from "./selection.ts";
import type { Session } from "./session.ts";
import type { Decoder } from "./wire/decoder.ts";

export interface Request {
  tag: string;
  /** "uid" after the UID prefix. */
  numbering: Numbering;
}

/** What goes into a tagged OK. */
export interface Completion {
  /** A function is called after pending changes have been sent. */
  code?: string | (() => string) | undefined;
  /** As in `CommandRules`, for a command that only knows once it has seen its arguments. */
  keepsNumbers?: boolean;
}

/** What the dispatcher checks and does for a command, so that no command repeats it. */
export interface CommandRules {
  /** An "authenticated" command works in the selected state too. */
  state: "any" | "not-authenticated" | "authenticated" | "selected";
  /** It changes the selected mailbox, so EXAMINE forbids it. */
  writes?: boolean;
  /** It may follow the UID prefix. */
  uid?: boolean;
  /** Without that prefix, no expunge may be reported while it runs (RFC 3501 §7.4.1). */
  keepsNumbers?: boolean;
  /** Whenever it ends in NO, no mailbox is selected afterwards (RFC 9051 §6.3.2). */
  unselects?: boolean;
  /** It removes messages, which the client hears of even if it has turned notifications off. */
  expunges?: boolean;
  /** Each literal after this many arguments is a message, or a piece of one. */
  messagesAfter?: number;
}

// biome-ignore lint/suspicious/noConfusingVoidType: most commands have nothing to add to their OK
type Outcome = Completion | void;

interface Definition<Arguments> extends CommandRules {
  /** Reads what follows the command's name. It has no effects: a malformed command changes nothing. */
  parse(input: Decoder, request: Request): Arguments;
  run(args: Arguments, session: Session, request: Request): Outcome | Promise<Outcome>;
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
