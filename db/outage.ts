import { PosternError } from "../server/base/errors.ts";

/** SQLSTATEs: connection, insufficient resources, operator intervention, system error, read-only standby, deadlock. */
const SERVER_STATES = /^(08|53|57|58|25006|40P01)/;
const SOCKET_CODES = /^(ECONN|EPIPE|ETIMEDOUT|ENOENT|ENOTFOUND|EHOST(UNREACH|DOWN)|ENET(UNREACH|DOWN)|EAI_AGAIN)/;
/** The messages of `pg` for a connection that it has lost or could not get. These errors have no code. */
const DRIVER_MESSAGES =
  /^(Connection terminated|Query read timeout|timeout exceeded when trying to connect|Client .* is not queryable|Cannot use a pool after)/;
/**
 * Postgres reports a full disk as 53100, but an exceeded disk quota or file size limit as an internal error. The
 * message may be translated, so such an error is also recognised by the source file that raised it.
 */
const FILE_FAILURES = /^XX000 could not (extend|write|create)/;
const STORAGE_SOURCES = /^XX000 (md|fd|buffile|slru|xlog|relmapper)\.c$/;
/** SQLSTATEs after which a commit may have happened: an internal error, a broken configuration, an unknown outcome. */
const UNCERTAIN_STATES = /^(XX|F0|40003)/;

/** Whether a failed query means that the database cannot serve now, so that the same request may work later. */
export function isOutage(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  const code = fieldOf(error, "code");
  return (
    SERVER_STATES.test(code) ||
    SOCKET_CODES.test(code) ||
    DRIVER_MESSAGES.test(error.message) ||
    FILE_FAILURES.test(`${code} ${error.message}`) ||
    STORAGE_SOURCES.test(`${code} ${fieldOf(error, "file")}`) ||
    isOutage(error.cause)
  );
}

/**
 * Whether Postgres has rejected the statement, so that it certainly did not commit. That is not known if the answer was
 * lost or garbled. Only the SQLSTATE is examined, because the severity is translated like the message.
 */
export function isRefusal(error: unknown): boolean {
  const isFromPostgres = error instanceof Error && "severity" in error;
  return isFromPostgres && !UNCERTAIN_STATES.test(fieldOf(error, "code")) && !isOutage(error);
}

function fieldOf(error: Error, name: string): string {
  const value: unknown = Reflect.get(error, name);
  return typeof value === "string" ? value : "";
}

/**
 * Rethrows the error. An outage becomes `unavailable`, so that no protocol mistakes it for a wrong password or a
 * missing message.
 */
export function throwAsUnavailable(error: unknown): never {
  if (!isOutage(error)) throw error;
  throw new PosternError("unavailable", "The database is out of reach. Try again shortly.", { cause: error });
}

/** Returns the result of `work`, but rejects with `unavailable` if it fails because of an outage. */
export async function reportingOutage<Result>(work: PromiseLike<Result>): Promise<Result> {
  return work.then(undefined, throwAsUnavailable);
}

type Method = (...args: never[]) => PromiseLike<unknown>;

/** Wraps each method of a plain object in `reportingOutage`. */
export function reportingOutages<Methods extends Record<keyof Methods, Method>>(methods: Methods): Methods {
  const entries = Object.entries<Method>(methods);
  const wrapped = entries.map(([name, method]) => [name, (...args: never[]) => reportingOutage(method(...args))]);
  return Object.fromEntries(wrapped);
}
