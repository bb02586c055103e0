import { PosternError } from "../../../server/base/errors.ts";

/** A request's body as it arrives. One that the browser gave up on is no fault of the server's. */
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
