import { PosternError } from "../../../../server/errors.ts";
import { services } from "../../../../server/services.ts";
import type { ComposeCalls } from "../../../../server/webmail/compose/api.ts";
import { route } from "../../../session.ts";
import { bodyOf } from "../body.ts";

/** A server action takes at most 1 MB, and a draft that quotes a newsletter can be more. */
const MAX_SIZE = 32 * 1024 * 1024;

async function readJson(request: Request): Promise<never> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of bodyOf(request)) {
    size += piece.length;
    if (size > MAX_SIZE) throw new PosternError("too-big", "The text is too long. Send it as an attachment.");
    pieces.push(piece);
  }
  try {
    // Each call validates its own argument.
    return JSON.parse(Buffer.concat(pieces).toString()) as never;
  } catch {
    throw new PosternError("invalid", "That request is not JSON.");
  }
}

export const POST = route<{ call: string }>(async ({ account }, request, { call }) => {
  const { calls } = services().compose.account(account);
  if (!Object.hasOwn(calls, call)) throw new PosternError("not-found", "There is no such call.");
  return calls[call as keyof ComposeCalls](await readJson(request));
});
