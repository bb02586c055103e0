import { PosternError } from "../../../../server/base/errors.ts";
import { services } from "../../../../server/runtime/services.ts";
import { route } from "../../../session.ts";

/**
 * Starts an import. The body is one file if `?name=` is given, and otherwise a bundle of files. This is a route so that
 * the body can stream: a server action would hold it all in memory.
 */
export const PUT = route(async ({ account }, request) => {
  if (!request.body) throw new PosternError("invalid", "The upload is empty.");
  const query = new URL(request.url).searchParams;
  const body = request.body as unknown as AsyncIterable<Uint8Array>;
  try {
    await services().transfer.importUpload(account.id, {
      name: query.get("name"),
      into: query.get("into") ?? "",
      body,
      size: Number(request.headers.get("content-length")),
    });
  } catch (error) {
    if (!request.signal.aborted && (error as NodeJS.ErrnoException).code !== "ECONNRESET") throw error;
    throw new PosternError("invalid", "The upload was broken off.");
  }
});
