import { INBOX_PATH } from "../mail/location.ts";

// A browser has one session. A tab that is left over from another account has the new one's cookie, so it would show
// that account's mail under the wrong name, and save its own drafts and settings there.

const HEADER = "X-Postern-Account";
let own: string | undefined;

/** Sends other accounts' tabs away, and has the server refuse this one's requests once another account has signed in. */
export function speakFor(storageId: string, signal: AbortSignal): void {
  own = storageId;
  const channel = new BroadcastChannel("postern-account");
  channel.onmessage = ({ data }: MessageEvent<string>) => data !== storageId && location.replace(INBOX_PATH);
  channel.postMessage(storageId);
  signal.addEventListener("abort", () => channel.close());
}

/** A server action can carry no header, and relies on its tab being sent away. */
export function identified(headers?: HeadersInit): Headers {
  const all = new Headers(headers);
  if (own !== undefined) all.set(HEADER, own);
  return all;
}

export function identify(request: XMLHttpRequest): void {
  if (own !== undefined) request.setRequestHeader(HEADER, own);
}
