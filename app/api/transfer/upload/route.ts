import { PosternError } from "../../../../server/base/errors.ts";
import { services } from "../../../../server/runtime/services.ts";
import { route } from "../../../session.ts";

/** The body is the file in `name`, or without it a bundle of files. It streams: a server action would hold it all. */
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
