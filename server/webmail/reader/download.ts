import { create as contentDisposition } from "content-disposition";
import { servedType } from "../../render/file-types.ts";
import type { MailFile } from "../../render/files.ts";

/**
 * The policy for downloads. If a browser does open one as a document, it has an opaque origin and can neither run
 * scripts nor load anything.
 */
const INERT = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox";

/**
 * The policy for viewing a PDF. It has no `sandbox`, in which browsers will not start their PDF viewer. The viewer
 * itself keeps the document out of the app's origin.
 */
const PDF_VIEWER = "default-src 'none'; object-src 'self'; style-src 'unsafe-inline'; frame-ancestors 'self'";

/** Reads only as fast as the client takes the bytes, and stops when the client goes. */
function toStream(chunks: AsyncIterable<Buffer>): ReadableStream<Uint8Array> {
  const iterator = chunks[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(controller): Promise<void> {
      const next = await iterator.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
    async cancel(): Promise<void> {
      await iterator.return?.();
    },
  });
}

/** Serves a file as a download (RFC 6266, RFC 8187). With `inline`, a PDF goes to the browser's viewer instead. */
export function fileResponse(file: Pick<MailFile, "name" | "mediaType" | "read">, inline: boolean): Response {
  const type = servedType(file);
  const isViewed = inline && type === "application/pdf";
  return new Response(toStream(file.read()), {
    headers: {
      "Content-Type": type,
      "Content-Disposition": contentDisposition(file.name, { type: isViewed ? "inline" : "attachment" }),
      "Content-Security-Policy": isViewed ? PDF_VIEWER : INERT,
      "X-Content-Type-Options": "nosniff",
      "Cross-Origin-Resource-Policy": "same-origin",
      "Referrer-Policy": "no-referrer",
      "Cache-Control": "private, no-store",
    },
  });
}
