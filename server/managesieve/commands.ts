import { converse } from "../accounts/sasl/converse.ts";
import { type ErrorCode, PosternError } from "../base/errors.ts";
import type { Problem } from "../inbound/rules/api.ts";
import { Disconnected } from "../net/connection.ts";
import type { Session } from "./session.ts";
import { literal, MAX_LINE, readWords, string } from "./wire.ts";

export interface Command {
  /** The argument types, one letter each: `s` is a string, `n` a number, and `?` an optional string. */
  takes: string;
  /** The response codes of RFC 5804 §1.3 for the errors that it expects. */
  codes?: Partial<Record<ErrorCode, string>>;
  /** Runs the command. It must send its own OK, while an error that it throws is answered with NO. */
  run(session: Session, ...values: string[]): Promise<void> | void;
}

const SPACE = { limit: "QUOTA/MAXSCRIPTS" };

/** The ManageSieve commands, by name (RFC 5804 §2). */
export const COMMANDS: Readonly<Record<string, Command>> = {
  AUTHENTICATE: {
    takes: "s?",
    codes: { "locked-out": "TRYLATER" },
    async run(session, mechanism, initial?: string) {
      const { dialogue, services } = session;
      if (session.login) throw new PosternError("invalid", "Already logged in.");
      if (!dialogue.confidential) return session.respond("NO", "Use STARTTLS before logging in.", "ENCRYPT-NEEDED");
      const origin = { protocol: "managesieve", address: dialogue.connection.address } as const;
      const exchange = services.authenticator.startSasl(mechanism, origin);
      if (!exchange) throw new PosternError("invalid", "That mechanism is not supported.");
      session.logIn(await converse(exchange, initial ?? null, (challenge) => ask(session, challenge)));
      session.respond("OK", "Logged in.");
    },
  },

  STARTTLS: {
    takes: "",
    run(session) {
      if (!session.offersTls) throw new PosternError("invalid", "TLS cannot be started now.");
      session.respond("OK", "Begin TLS.");
      session.dialogue.startTls();
      session.sendCapabilities();
      session.respond("OK", "TLS is in use.");
    },
  },

  LOGOUT: {
    takes: "",
    run(session) {
      session.isOver = true;
      session.respond("OK", "Goodbye.");
    },
  },

  CAPABILITY: {
    takes: "",
    run(session) {
      session.sendCapabilities();
      session.respond("OK", "Done.");
    },
  },

  NOOP: {
    takes: "?",
    run: (session, tag?: string) => session.respond("OK", "Done.", tag === undefined ? tag : `TAG ${string(tag)}`),
  },

  LISTSCRIPTS: {
    takes: "",
    async run(session) {
      for (const { name, active } of await session.scripts.list())
        session.send(string(name) + (active ? " ACTIVE" : ""));
      session.respond("OK", "Done.");
    },
  },

  GETSCRIPT: {
    takes: "s",
    async run(session, name) {
      session.send(literal(await session.scripts.get(name)));
      session.respond("OK", "Done.");
    },
  },

  PUTSCRIPT: {
    takes: "ss",
    codes: SPACE,
    run: async (session, name, source) => report(session, await session.scripts.put(name, source)),
  },

  CHECKSCRIPT: { takes: "s", run: (session, source) => report(session, session.scripts.check(source)) },

  HAVESPACE: {
    takes: "sn",
    codes: SPACE,
    run: (session, name, size) => done(session, session.scripts.checkSpace(name, Number(size))),
  },

  SETACTIVE: { takes: "s", run: (session, name) => done(session, session.scripts.activate(name === "" ? null : name)) },

  RENAMESCRIPT: { takes: "ss", run: (session, from, to) => done(session, session.scripts.rename(from, to)) },

  DELETESCRIPT: {
    takes: "s",
    codes: { "not-allowed": "ACTIVE" },
    run: (session, name) => done(session, session.scripts.delete(name)),
  },
};

async function done(session: Session, work: Promise<void>): Promise<void> {
  await work;
  session.respond("OK", "Done.");
}

function report(session: Session, problems: readonly Problem[]): void {
  if (problems.length === 0) session.respond("OK", "The script is valid.");
  else session.respond("NO", problems.map(({ line, message }) => `line ${line}: ${message}`).join("\r\n"));
}

async function ask(session: Session, challenge: string): Promise<string> {
  session.send(string(challenge));
  session.dialogue.connection.flush();
  const words = await readWords(session.dialogue, MAX_LINE);
  if (words === null) throw new Disconnected();
  const [response] = words;
  if (words.length === 1 && response && "text" in response) return response.text;
  throw new PosternError("invalid", "The response must be one string.");
}
