import { fstatSync, writeSync } from "node:fs";
import { type DestinationStream, type LevelWithSilent, type Logger as PinoLogger, pino } from "pino";
import { PinoPretty } from "pino-pretty";
import { isOutage } from "../../db/outage.ts";

/** Log an error under `err` or `error`: `log.error({ err }, "What failed")`. Never put its message into the text. */
export type Logger = PinoLogger;
export type LogLevel = LevelWithSilent;

export interface LoggedError {
  type: string;
  message: string;
  code?: string;
  /** Names from the schema that a database error concerns. */
  table?: string;
  column?: string;
  constraint?: string;
  stack?: string;
  cause?: LoggedError;
}

const MAX_CAUSE_DEPTH = 5;
/** SQLSTATE classes whose messages name only schema objects and server state. The others can quote a value. */
const PLAIN_SQL_STATES = /^(08|0A|23|25|28|3D|40|42501|42703|42883|42P01|53|54|55|57|58)/;

/** For tests. */
export const silentLog: Logger = pino({ level: "silent" });

/** Writes JSON lines to standard error, or readable ones on a terminal. */
export function createLogger(level: LogLevel, destination: DestinationStream = standardError()): Logger {
  return pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      serializers: { err: serializeError, error: serializeError },
      redact: ["password", "*.password"],
      hooks: {
        logMethod(parameters, write): void {
          // Given an error and no text, pino would use the error's own message as the text.
          const [first, text] = parameters as unknown[];
          const error = first instanceof Error ? first : (first as { err?: unknown } | null)?.err;
          if (error && text === undefined) write.call(this, first, serializeError(error).message);
          else write.apply(this, parameters);
        },
      },
    },
    destination,
  );
}

function standardError(): DestinationStream {
  const { fd, isTTY } = process.stderr;
  if (isTTY) return PinoPretty({ destination: fd, sync: true, singleLine: true, translateTime: "SYS:HH:MM:ss" });
  return fstatSync(fd).isFile() ? droppingWhenFull(fd) : pino.destination({ dest: fd, sync: true });
}

/**
 * Writes to a file, and drops lines when the disk is full. pino's own destination would throw at the caller, so the
 * server would crash while reporting the full disk.
 */
function droppingWhenFull(file: number): DestinationStream {
  let wasCut = false;
  return {
    write(line): void {
      const octets = Buffer.from(wasCut ? `\n${line}` : line);
      try {
        wasCut = writeSync(file, octets) < octets.length;
      } catch {
        // There is nowhere to report that logging has failed.
      }
    },
  };
}

/** Copies only fields that are known to be harmless: Drizzle's errors carry parameters, and pg's carry whole rows. */
export function serializeError(error: unknown, depth = 0): LoggedError {
  if (!(error instanceof Error)) return { type: typeof error, message: "Something other than an Error was thrown" };
  const logged: LoggedError = { type: error.name, message: safeMessage(error) };
  for (const name of ["code", "table", "column", "constraint"] as const) {
    const value = textField(error, name);
    if (value !== undefined) logged[name] = value;
  }
  // An outage fails everything at once, so its stack traces are of no interest.
  if (!isOutage(error)) logged.stack = stackFrames(error);
  const cause: unknown = error instanceof AggregateError ? error.errors[0] : error.cause;
  if (cause !== undefined && depth < MAX_CAUSE_DEPTH) logged.cause = serializeError(cause, depth + 1);
  return logged;
}

function safeMessage(error: Error): string {
  if ("params" in error || error.message.startsWith("Failed query:")) return "A query failed";
  if (error.name === "SyntaxError" && error.message.includes("JSON")) return "Malformed JSON";
  if (!("severity" in error) || PLAIN_SQL_STATES.test(textField(error, "code") ?? "")) return error.message;
  return `Postgres refused a statement in ${textField(error, "routine") ?? "an unknown routine"}`;
}

/** Returns the stack's frames. The message is removed first, because it may have lines that look like frames. */
function stackFrames({ stack = "", message }: Error): string {
  const lines = stack.replace(message, "").split("\n");
  return lines.filter((line) => line.startsWith("    at ")).join("\n");
}

function textField(error: Error, name: string): string | undefined {
  const value: unknown = Reflect.get(error, name);
  return typeof value === "string" ? value : undefined;
}
