import { PosternError } from "../base/errors.ts";
import type { Maildrop } from "./maildrop.ts";
import { stuffed, top } from "./multi-line.ts";
import type { Session } from "./session.ts";

type Command = (args: string[], maildrop: Maildrop, session: Session) => void | Promise<void>;

/** The commands of the TRANSACTION state (RFC 1939 §5, §7). None of them changes the mailbox. */
export const TRANSACTION: Readonly<Record<string, Command>> = {
  STAT(_, maildrop, session) {
    const numbers = [...maildrop.numbers()];
    session.send(`+OK ${numbers.length} ${numbers.reduce((sum, number) => sum + maildrop.size(number), 0)}`);
  },

  LIST: listing((maildrop, number) => maildrop.size(number)),
  UIDL: listing((maildrop, number) => maildrop.uniqueId(number)),

  async RETR([argument = ""], maildrop, session) {
    const number = maildrop.numberOf(argument);
    await session.sendAll(`+OK ${maildrop.size(number)} octets`, stuffed(maildrop.content(number).read()));
    maildrop.mark(number, "retrieved");
  },

  TOP([argument = "", lines = ""], maildrop, session) {
    const content = maildrop.content(maildrop.numberOf(argument));
    if (!/^\d+$/.test(lines)) throw new PosternError("invalid", "TOP takes a message and a number of lines");
    return session.sendAll("+OK", stuffed(top(content, Number(lines))));
  },

  DELE([argument = ""], maildrop, session) {
    maildrop.mark(maildrop.numberOf(argument), "deleted");
    session.send("+OK It will be deleted at QUIT");
  },

  RSET(_, maildrop, session) {
    maildrop.reset();
    session.send("+OK");
  },

  NOOP: (_args, _maildrop, session) => session.send("+OK"),
};

function listing(describe: (maildrop: Maildrop, number: number) => string | number): Command {
  return ([argument], maildrop, session) => {
    const line = (number: number): string => `${number} ${describe(maildrop, number)}`;
    if (argument !== undefined) return session.send(`+OK ${line(maildrop.numberOf(argument))}`);
    function* lines(): Iterable<string> {
      for (const number of maildrop.numbers()) yield `${line(number)}\r\n`;
    }
    return session.sendAll("+OK", lines());
  };
}
