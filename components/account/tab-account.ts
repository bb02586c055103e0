import { INBOX_PATH } from "../mail/location.ts";

// All tabs of a browser share one session cookie. After a sign-in to another account, a tab that is still open on the
// old account would show the new account's mail under the wrong name, and save its drafts and settings there. So each
// tab names its account in a request header, which the server checks against the session.

const HEADER = "X-Postern-Account";
let tabStorageId: string | undefined;

/**
 * Records which account this tab shows, and tells the other tabs. A tab that hears of a different account reloads at
 * the inbox.
 */
export function bindTabToAccount(storageId: string, signal: AbortSignal): void {
  tabStorageId = storageId;
  const channel = new BroadcastChannel("postern-account");
  channel.onmessage = ({ data }: MessageEvent<string>) => data !== storageId && location.replace(INBOX_PATH);
  channel.postMessage(storageId);
  signal.addEventListener("abort", () => channel.close());
}

/**
 * Returns `headers` plus the header that names this tab's account. Server actions cannot carry a header, so they rely
 * on the reload that `bindTabToAccount` causes.
 */
export function withAccountHeader(headers?: HeadersInit): Headers {
  const all = new Headers(headers);
  if (tabStorageId !== undefined) all.set(HEADER, tabStorageId);
  return all;
}

export function setAccountHeader(request: XMLHttpRequest): void {
  if (tabStorageId !== undefined) request.setRequestHeader(HEADER, tabStorageId);
}
