import { MINUTE } from "../../server/async/time.ts";
import type { ComposeCalls } from "../../server/mail/compose/api.ts";
import type { Upload } from "../../server/mail/compose/types.ts";
import { setAccountHeader } from "../account/tab-account.ts";
import type { Failure, Result } from "../mail/result.ts";
import { request, UNREACHABLE } from "../mail/server.ts";

type Answer<Name extends keyof ComposeCalls> = Awaited<ReturnType<ComposeCalls[Name]>>;

/** Aborts a request that hangs, so that it cannot block later saves for ever. Every call is safe to retry. */
const TIMEOUT = 2 * MINUTE;

/** Calls one of the server's `ComposeCalls`. It never rejects: a failure is returned as a result. */
export function call<Name extends keyof ComposeCalls>(
  name: Name,
  ...input: Parameters<ComposeCalls[Name]>
): Promise<Result<Answer<Name>>> {
  return request(`/api/compose/${name}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(input[0] ?? null),
    signal: AbortSignal.timeout(TIMEOUT),
  });
}

export function fileUrl(id: string): string {
  return `/api/compose/files/${id}`;
}

/**
 * Uploads a file for a draft, and resolves with null if `signal` aborts. It uses XMLHttpRequest because `fetch` does
 * not report upload progress.
 */
export function upload(
  file: Blob,
  onProgress: (sent: number) => void,
  signal: AbortSignal,
): Promise<Result<Upload> | null> {
  const xhr = new XMLHttpRequest();
  xhr.open("POST", "/api/compose/files");
  setAccountHeader(xhr);
  xhr.responseType = "json";
  xhr.upload.onprogress = ({ loaded }) => onProgress(loaded);
  signal.addEventListener("abort", () => xhr.abort());
  xhr.send(file);
  return new Promise((resolve) => {
    xhr.onloadend = () => {
      if (signal.aborted) resolve(null);
      else if (xhr.response === null) resolve(UNREACHABLE);
      else if (xhr.status === 200) resolve({ ok: true, value: xhr.response as Upload });
      else resolve({ ok: false, ...(xhr.response as Failure) });
    };
  });
}
