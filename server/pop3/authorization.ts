import { converse } from "../accounts/sasl/converse.ts";
import { PosternError } from "../base/errors.ts";
import { Disconnected } from "../net/connection.ts";
import { MAX_LINE, type Session } from "./session.ts";

type Command = (argument: string, session: Session) => void | Promise<void>;

/** The commands of the AUTHORIZATION state. */
export const AUTHORIZATION: Readonly<Record<string, Command>> = {
  /** RFC 2595 §4. */
  STLS(_, session) {
    if (session.dialogue.connection.encrypted) throw new PosternError("invalid", "TLS is already in use");
    session.username = null;
    session.send("+OK Begin TLS");
    session.dialogue.startTls();
  },

  /** The reply is the same for every name, so it does not reveal which accounts exist (RFC 1939 §13). */
  USER(username, session) {
    requireConfidential(session);
    if (username.trim() === "") throw new PosternError("invalid", "USER takes a name");
    session.username = username.trim();
    session.send("+OK");
  },

  /** The whole rest of the line is the password, spaces included (RFC 1939 §7). */
  async PASS(password, session) {
    requireConfidential(session);
    const { username, services, origin } = session;
    if (username === null) throw new PosternError("invalid", "Send USER first");
    session.username = null;
    await session.logIn(await services.authenticator.logIn(username, password, origin));
  },

  /** RFC 5034 §4. Older clients send AUTH without an argument, to list the mechanisms. */
  async AUTH(argument, session) {
    const { authenticator } = session.services;
    const [mechanism = "", initial = null] = argument.trim().split(/ +/);
    requireConfidential(session);
    if (mechanism === "")
      return session.sendAll(
        "+OK",
        authenticator.mechanisms().map((name) => `${name}\r\n`),
      );
    const exchange = authenticator.startSasl(mechanism, session.origin);
    if (!exchange) throw new PosternError("invalid", "That mechanism is not supported");
    await session.logIn(await converse(exchange, initial, (challenge) => ask(session, challenge)));
  },
};

/** Returns the lines of CAPA (RFC 2449 §5). USER and SASL are left out where a password would be refused. */
export function capabilities({ dialogue, services, maildrop }: Session): string[] {
  return [
    ...["TOP", "UIDL", "RESP-CODES", "AUTH-RESP-CODE", "PIPELINING", "EXPIRE NEVER"],
    ...(dialogue.connection.encrypted || maildrop ? [] : ["STLS"]),
    ...(dialogue.confidential ? ["USER", `SASL ${services.authenticator.mechanisms().join(" ")}`] : []),
    "IMPLEMENTATION Postern",
  ];
}

function requireConfidential({ dialogue }: Session): void {
  if (!dialogue.confidential) throw new PosternError("not-allowed", "Use STLS before logging in");
}

async function ask(session: Session, challenge: string): Promise<string> {
  session.send(`+ ${challenge}`);
  session.dialogue.connection.flush();
  const response = await session.dialogue.line(MAX_LINE);
  if (response === null) throw new Disconnected();
  if (response === "overlong") throw new PosternError("limit", "The line is too long");
  return response.toString();
}
