import { PosternError } from "../../../server/base/errors.ts";

/**
 * Yields a request's body as it arrives. If the browser aborts the request, it throws `invalid`, so that this is not
 * logged as a server error.
 */
export async function* bodyOf({ body }: Request): AsyncGenerator<Uint8Array> {
  const reader = body?.getReader();
  while (reader) {
    const { done, value } = await reader.read().catch(() => {
      throw new PosternError("invalid", "The request was cut short.");
    });
    if (done) return;
    yield value;
  }
}
