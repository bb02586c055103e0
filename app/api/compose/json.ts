import { PosternError } from "../../../server/base/errors.ts";
import { valueCounter } from "../../../server/base/json-values.ts";

/**
 * The largest request, in bytes. The composer uses a route because a server action takes at most 1 MB, and a draft that
 * quotes a newsletter can be larger.
 */
export const MAX_SIZE = 32 * 1024 * 1024;
/** The maximum number of JSON values in a request. A draft with every field full has 20,000. */
export const MAX_VALUES = 100_000;
/** How many bytes one account's concurrent requests may hold in memory together. */
const MAX_HELD = 2 * MAX_SIZE;

const held = new Map<number, number>();

/**
 * Reads and parses a JSON body within the limits above, and passes it to `use`. The body counts towards the account's
 * `MAX_HELD` until `use` settles.
 */
export async function withJson<Result>(
  account: number,
  body: AsyncIterable<Uint8Array>,
  use: (value: unknown) => Promise<Result>,
): Promise<Result> {
  const pieces: Uint8Array[] = [];
  const countValues = valueCounter();
  let size = 0;
  try {
    for await (const piece of body) {
      size += piece.length;
      if (hold(account, piece.length) > MAX_HELD)
        throw new PosternError("unavailable", "Too much is being saved at once.");
      if (size > MAX_SIZE) throw new PosternError("too-big", "The text is too long. Send it as an attachment.");
      if (countValues(piece) > MAX_VALUES) throw new PosternError("too-big", "That request has too many values.");
      pieces.push(piece);
    }
    return await use(parse(Buffer.concat(pieces.splice(0)).toString()));
  } finally {
    hold(account, -size);
  }
}

function hold(account: number, octets: number): number {
  const total = (held.get(account) ?? 0) + octets;
  if (total === 0) held.delete(account);
  else held.set(account, total);
  return total;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new PosternError("invalid", "That request is not JSON.");
  }
}
