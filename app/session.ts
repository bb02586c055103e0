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

/** Who is signed in. Reach mail only through `account.id` or `webmail`, and ownership needs no further check. */
export interface Session {
  account: Account;
  /** Tells the account from every other, also in another database. */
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

/** Null also for someone who must set up two-step sign-in first. The sign-in page leads them there. */
export function findSession(): Promise<Session | null> {
  return readSession("find");
}

/** The session of someone who must set up two-step sign-in and has not. Use it for that alone. */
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

/** For a page. Whoever has to sign in, or to wait for the database, is sent to do so and then back to `path`. */
export async function pageSession(path: string): Promise<Session> {
  const session = await sessionOrOutage();
  if (session !== null && session !== "outage") return session;
  redirect(`${session === null ? "/login" : "/unavailable"}?${new URLSearchParams({ next: path })}`);
}

async function requireSession(): Promise<Session> {
  const session = await findSession();
  // A tab that is left over from another account has this one's cookie, and must not save its drafts here.
  const meant = (await headers()).get("x-postern-account") ?? session?.storageId;
  if (session !== null && meant === session.storageId) return session;
  throw new PosternError("unauthenticated", "You are signed out. Sign in again.");
}

function requireSameOrigin(requestHeaders: Pick<Headers, "get">): void {
  if (isSameOrigin(requestHeaders, services().settings.publicUrl)) return;
  throw new PosternError("not-allowed", "This request came from another site.");
}

/** The audit log attributes what `work` changes to this person, at the request's IP address. */
async function actingAs<Value>(session: Session | null, work: () => Promise<Value>): Promise<Value> {
  const ip = clientOf(await headers()).address;
  return services().accounts.audit.actAs({ via: "web", name: session?.account.address ?? "", ip }, work);
}

/** What is not a `PosternError` goes to the log, and the user learns nothing of it. */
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
 * A route handler for those who are signed in. What `handle` returns is sent as JSON unless it is a `Response`, and a
 * failure as `{ code, message }` with the status for its code.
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

/** A server action for those who are signed in. Its input is whatever the browser sent, so `run` must validate it. */
export function action<Input extends unknown[], Value>(
  run: (session: Session, ...input: Input) => Promise<Value>,
): (...input: Input) => Promise<Result<Value>> {
  return (...input) =>
    publicAction(async () => {
      const session = await requireSession();
      return actingAs(session, () => run(session, ...input));
    });
}

/** A server action of the page that sets up two-step sign-in where the site requires it. */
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

/** The body of a server action that needs no session. */
export function publicAction<Value>(run: () => Promise<Value>): Promise<Result<Value>> {
  return attempt(async () => {
    requireSameOrigin(await headers());
    return actingAs(null, run);
  });
}

/** Signs this browser in, and ends any session that it had. */
export async function startSession(account: Account): Promise<void> {
  const { sessions } = services().accounts;
  const jar = await cookies();
  const earlier = jar.get(COOKIE)?.value;
  if (earlier) await sessions.revoke(earlier);
  const { token, expiresAt } = await sessions.create(account, {
    address: clientOf(await headers()).address,
    userAgent: (await headers()).get("user-agent") ?? "",
  });
  // Lax, because a link to a conversation has to work from other sites. No GET changes anything.
  jar.set(COOKIE, token, {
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
