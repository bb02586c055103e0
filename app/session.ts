import { cookies, headers } from "next/headers";
import { redirect, unstable_rethrow } from "next/navigation";
import type { z } from "zod";
import type { Failure, Result } from "../components/mail/result.ts";
import type { Account } from "../server/accounts/api.ts";
import { type ErrorCode, isPosternError, PosternError } from "../server/base/errors.ts";
import { clientOf } from "../server/http/client.ts";
import { services } from "../server/runtime/services.ts";
import type { WebmailAccount } from "../server/webmail/api.ts";
import { json } from "./json.ts";
import { isSameOrigin } from "./origin.ts";
import { storageIdOf } from "./storage-id.ts";

// The session cookie, and the wrappers that check it. A page that needs a session starts with `pageSession`, a route
// handler is wrapped in `route`, and a server action in `action`.

/**
 * The signed-in user. Code that reaches mail only through `account.id` or `webmail` needs no further ownership check.
 */
export interface Session {
  account: Account;
  /** Identifies the account in the browser's storage. Unlike the account's id, it differs between databases. */
  storageId: string;
  token: string;
  webmail: WebmailAccount;
}

const COOKIE = "postern-session";

const STATUS: Record<ErrorCode, number> = {
  invalid: 400,
  unauthenticated: 401,
  "not-allowed": 403,
  "not-found": 404,
  "already-exists": 409,
  expunged: 410,
  "too-big": 413,
  "no-right": 403,
  "over-quota": 507,
  limit: 422,
  "locked-out": 429,
  unavailable: 503,
};

/**
 * Returns the request's session, or null. It is also null for a user who must first set up two-step sign-in, and the
 * sign-in page sends that user to do so.
 */
export function findSession(): Promise<Session | null> {
  return readSession("find");
}

/** Returns the session of a user who must set up two-step sign-in and has not. Use it only for that set-up. */
export function findEnrollingSession(): Promise<Session | null> {
  return readSession("findEnrolling");
}

async function readSession(kind: "find" | "findEnrolling"): Promise<Session | null> {
  const token = (await cookies()).get(COOKIE)?.value;
  if (!token) return null;
  const { accounts, webmail, settings } = services();
  const found = await accounts.sessions[kind](token);
  if (!found) return null;
  const { account, accountCreatedAt } = found;
  const storageId = storageIdOf(account, accountCreatedAt, settings.sandbox);
  return { account, storageId, token, webmail: webmail.account(account.id) };
}

export async function sessionOrOutage(): Promise<Session | null | "outage"> {
  try {
    return await findSession();
  } catch (error) {
    if (isPosternError(error, "unavailable")) return "outage";
    throw error;
  }
}

/**
 * Returns the session for a page. Without one it redirects to the sign-in page, or to the outage page if the database
 * is down. Both lead back to `path`.
 */
export async function pageSession(path: string): Promise<Session> {
  const session = await sessionOrOutage();
  if (session !== null && session !== "outage") return session;
  redirect(`${session === null ? "/login" : "/unavailable"}?${new URLSearchParams({ next: path })}`);
}

async function requireSession(): Promise<Session> {
  const session = await findSession();
  // A tab that is still open on another account sends this session's cookie, and must not save its drafts here. The
  // header says which account the tab shows.
  const tabStorageId = (await headers()).get("x-postern-account") ?? session?.storageId;
  if (session !== null && tabStorageId === session.storageId) return session;
  throw new PosternError("unauthenticated", "You are signed out. Sign in again.");
}

function requireSameOrigin(requestHeaders: Pick<Headers, "get">): void {
  if (isSameOrigin(requestHeaders, services().settings.publicUrl)) return;
  throw new PosternError("not-allowed", "This request came from another site.");
}

/** Runs `work` so that the audit log attributes its changes to this user and the request's IP address. */
async function actingAs<Value>(session: Session | null, work: () => Promise<Value>): Promise<Value> {
  const ip = clientOf(await headers()).address;
  return services().accounts.audit.actAs({ via: "web", name: session?.account.address ?? "", ip }, work);
}

/**
 * Turns an error into a failure to show. Anything but a `PosternError` is logged, and the user gets only a general
 * message.
 */
function failureOf(error: unknown): Failure {
  unstable_rethrow(error);
  if (isPosternError(error)) return { code: error.code, message: error.message };
  services().log.error({ err: error }, "A webmail request failed");
  return { code: "unavailable", message: "Something went wrong on the server. Try again." };
}

/** Turns what `work` throws into a result that the page can show. */
export async function attempt<Value>(work: () => Promise<Value>): Promise<Result<Value>> {
  try {
    return { ok: true, value: await work() };
  } catch (error) {
    return { ok: false, ...failureOf(error) };
  }
}

/**
 * Wraps a route handler that requires a session. The handler's result is sent as JSON unless it is a `Response`. An
 * error is sent as `{ code, message }` with the HTTP status for its code.
 */
export function route<Params = object>(
  handle: (session: Session, request: Request, params: Params) => Promise<unknown> | Response,
): (request: Request, context: { params: Promise<Params> }) => Promise<Response> {
  return async (request, context) => {
    try {
      if (request.method !== "GET" && request.method !== "HEAD") requireSameOrigin(request.headers);
      const [session, params] = [await requireSession(), await context.params];
      const answer = await actingAs(session, async () => handle(session, request, params));
      return answer instanceof Response ? answer : json(answer, 200);
    } catch (error) {
      return json(failureOf(error), isPosternError(error) ? STATUS[error.code] : 500);
    }
  };
}

/** Wraps a server action that requires a session. Its input is whatever the browser sent, so `run` must validate it. */
export function action<Input extends unknown[], Value>(
  run: (session: Session, ...input: Input) => Promise<Value>,
): (...input: Input) => Promise<Result<Value>> {
  return (...input) =>
    publicAction(async () => {
      const session = await requireSession();
      return actingAs(session, () => run(session, ...input));
    });
}

/** Wraps a server action for a user who must set up two-step sign-in before doing anything else. */
export function enrolmentAction<Input, Value>(
  schema: z.ZodType<Input>,
  run: (session: Session, input: Input) => Promise<Value>,
): (input: Input) => Promise<Result<Value>> {
  return (input) =>
    publicAction(async () => {
      const session = await findEnrollingSession();
      if (!session) throw new PosternError("unauthenticated", "You are signed out. Sign in again.");
      const parsed = schema.safeParse(input);
      if (!parsed.success) throw new PosternError("invalid", "That is not a valid value.");
      return actingAs(session, () => run(session, parsed.data));
    });
}

/**
 * Runs the body of a server action that needs no session. It checks the request's origin, and returns errors as
 * results.
 */
export function publicAction<Value>(run: () => Promise<Value>): Promise<Result<Value>> {
  return attempt(async () => {
    requireSameOrigin(await headers());
    return actingAs(null, run);
  });
}

/** Signs this browser in, and ends any session that it had. */
export async function startSession(account: Account): Promise<void> {
  const { sessions } = services().accounts;
  const cookieStore = await cookies();
  const earlier = cookieStore.get(COOKIE)?.value;
  if (earlier) await sessions.revoke(earlier);
  const { token, expiresAt } = await sessions.create(account, {
    address: clientOf(await headers()).address,
    userAgent: (await headers()).get("user-agent") ?? "",
  });
  // SameSite is Lax, so that a link to a conversation works from other sites. That is safe because no GET changes
  // anything.
  cookieStore.set(COOKIE, token, {
    httpOnly: true,
    sameSite: "lax",
    secure: clientOf(await headers()).tls,
    expires: expiresAt,
  });
}

export async function endSession({ token }: Session): Promise<void> {
  await services().accounts.sessions.revoke(token);
  (await cookies()).delete(COOKIE);
}
