import type { Conversation, List, ListPage } from "../../server/mail/types.ts";
import type { Quota } from "../../server/store/types.ts";
import type { WebmailAccount } from "../../server/webmail/api.ts";
import type { Overview } from "../../server/webmail/types.ts";
import { withAccountHeader } from "../account/tab-account.ts";
import type { Failure, Result } from "./result.ts";

// How the mail page talks to the server. Reads are GET requests to /api/mail, and changes are server actions. Both
// return a `Result` and never reject.

type Change =
  | "act"
  | "undo"
  | "empty"
  | "createMailbox"
  | "renameMailbox"
  | "deleteMailbox"
  | "shares"
  | "share"
  | "createLabel"
  | "updateLabel"
  | "deleteLabel"
  | "saveSearch"
  | "updateSearch"
  | "deleteSearch"
  | "setPreferences";

/** The server actions, which the page hands to the components. */
export type MailActions = {
  [Name in Change]: (
    ...input: Parameters<WebmailAccount[Name]>
  ) => Promise<Result<Awaited<ReturnType<WebmailAccount[Name]>>>>;
};

export const UNREACHABLE: Result<never> = {
  ok: false,
  code: "unavailable",
  message: "Postern could not be reached. Check your connection, or reload the page.",
};

let signingOut = false;

/**
 * Goes to the sign-in page with a full page load, so that no mail stays in memory. Signing in then leads back here. It
 * does nothing while the user is signing out.
 */
export function leaveForSignIn(): void {
  if (signingOut) return;
  location.replace(`/login?${new URLSearchParams({ next: location.pathname + location.search })}`);
}

export function checkSession<Value>(result: Result<Value>): Result<Value> {
  if (!result.ok && result.code === "unauthenticated") leaveForSignIn();
  return result;
}

export async function request<Value>(url: string, init: RequestInit): Promise<Result<Value>> {
  try {
    const response = await fetch(url, { ...init, headers: withAccountHeader(init.headers) });
    if (response.ok) return { ok: true, value: (await response.json()) as Value };
    return checkSession({ ok: false, ...((await response.json()) as Failure) });
  } catch {
    return UNREACHABLE;
  }
}

function read<Value>(path: string, query: Record<string, string>, signal?: AbortSignal): Promise<Result<Value>> {
  return request(`/api/mail/${path}?${new URLSearchParams(query)}`, { signal });
}

/** Signs out. It also succeeds if the session had already ended. */
export async function endSession(): Promise<Result<null>> {
  signingOut = true;
  const result = await request<null>("/api/session", { method: "DELETE" });
  signingOut = result.ok || result.code === "unauthenticated";
  return signingOut ? { ok: true, value: null } : result;
}

export function readOverview(signal?: AbortSignal): Promise<Result<Overview>> {
  return read("overview", {}, signal);
}

export function readQuota(): Promise<Result<Quota>> {
  return read("quota", {});
}

export function readPage(list: List, offset: number, limit: number, signal?: AbortSignal): Promise<Result<ListPage>> {
  return read("rows", { list: JSON.stringify(list), offset: String(offset), limit: String(limit) }, signal);
}

export function readConversation(list: List, emailId: number, signal: AbortSignal): Promise<Result<Conversation>> {
  return read("conversation", { list: JSON.stringify(list), email: String(emailId) }, signal);
}

export type Call<Value> = (actions: MailActions) => Promise<Result<Value>>;

/** Runs a server action after all earlier ones have finished. It never rejects. */
export type Send = <Value>(call: Call<Value>) => Promise<Result<Value>>;

/**
 * Creates the queue for server actions. Next has its own queue, but that starts the next action early whenever the URL
 * changes.
 */
export function createSender(actions: MailActions): Send {
  let last: Promise<unknown> = Promise.resolve();
  return (call) => {
    const result = last.then(() => call(actions)).then(checkSession, () => UNREACHABLE);
    last = result;
    return result;
  };
}
