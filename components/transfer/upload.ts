import { setAccountHeader } from "../account/tab-account.ts";
import type { Failure, Result } from "../mail/result.ts";
import { checkSession, UNREACHABLE } from "../mail/server.ts";

export interface UploadProgress {
  fraction: number;
  secondsLeft: number | null;
}

/**
 * Uploads the files as one bundle, which the browser streams from disk. Resolves with null if `signal` aborts. It uses
 * XMLHttpRequest because `fetch` does not report upload progress.
 */
export function upload(
  files: readonly File[],
  into: string,
  signal: AbortSignal,
  onProgress: (sent: UploadProgress) => void,
): Promise<Result<null> | null> {
  const list = files.map((file) => ({
    path: file.webkitRelativePath || file.name,
    size: file.size,
    modified: file.lastModified,
  }));
  const request = new XMLHttpRequest();
  const started = performance.now();
  request.upload.onprogress = ({ loaded, total }): void => {
    const seconds = (performance.now() - started) / 1000;
    const secondsLeft = seconds > 2 && loaded > 0 ? (seconds * (total - loaded)) / loaded : null;
    onProgress({ fraction: loaded / Math.max(1, total), secondsLeft });
  };
  signal.addEventListener("abort", () => request.abort());
  return new Promise((resolve) => {
    request.onloadend = (): void => resolve(signal.aborted ? null : resultOf(request));
    request.open("PUT", `/api/transfer/upload?${new URLSearchParams({ into })}`);
    setAccountHeader(request);
    request.responseType = "json";
    request.send(new Blob([`${JSON.stringify(list)}\n`, ...files]));
  });
}

function resultOf({ status, response }: XMLHttpRequest): Result<null> {
  if (status === 200) return { ok: true, value: null };
  if (response?.code) return checkSession({ ok: false, ...(response as Failure) });
  if (status !== 413) return UNREACHABLE;
  return {
    ok: false,
    code: "too-big",
    message: "A proxy in front of Postern refuses a file this large. Ask your administrator.",
  };
}
