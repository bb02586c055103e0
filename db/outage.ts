import { PosternError } from "../server/base/errors.ts";

/** SQLSTATEs: connection, insufficient resources, operator intervention, system error, read-only standby, deadlock. */
const SERVER_STATES = /^(08|53|57|58|25006|40P01)/;
const SOCKET_CODES = /^(ECONN|EPIPE|ETIMEDOUT|ENOENT|ENOTFOUND|EHOST(UNREACH|DOWN)|ENET(UNREACH|DOWN)|EAI_AGAIN)/;
/** What `pg` says, without a code, of a connection that it has lost or could not get. */
const DRIVER_MESSAGES =
  /^(Connection terminated|Query read timeout|timeout exceeded when trying to connect|Client .* is not queryable|Cannot use a pool after)/;
/**
 * Postgres calls a full disk 53100, but a disk quota, or a limit on the size of files, an internal error. Its message may
 * be translated, so such an error is also known by the source file that raised it.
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
 * Whether Postgres itself has said that it rolled back. An answer that is lost or garbled says nothing of the commit.
 * Only the SQLSTATE counts, because the severity is translated like the message.
 */
export function isRefusal(error: unknown): boolean {
  const isFromPostgres = error instanceof Error && "severity" in error;
  return isFromPostgres && !UNCERTAIN_STATES.test(fieldOf(error, "code")) && !isOutage(error);
}

function fieldOf(error: Error, name: string): string {
  const value: unknown = Reflect.get(error, name);
  return typeof value === "string" ? value : "";
}

/** Throws the error, as `unavailable` if it is an outage, so that no protocol takes it for a wrong password or a missing message. */
export function throwAsUnavailable(error: unknown): never {
  if (!isOutage(error)) throw error;
  throw new PosternError("unavailable", "The database is out of reach. Try again shortly.", { cause: error });
}

/** The result of `work`, which rejects with `unavailable` during an outage. */
export async function reportingOutage<Result>(work: PromiseLike<Result>): Promise<Result> {
  return work.then(undefined, throwAsUnavailable);
}

type Method = (...args: never[]) => PromiseLike<unknown>;

/** The same for each method of a plain object. */
export function reportingOutages<Methods extends Record<keyof Methods, Method>>(methods: Methods): Methods {
  const entries = Object.entries<Method>(methods);
  const wrapped = entries.map(([name, method]) => [name, (...args: never[]) => reportingOutage(method(...args))]);
  return Object.fromEntries(wrapped);
}
