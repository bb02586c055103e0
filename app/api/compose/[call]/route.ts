import { PosternError } from "../../../../server/base/errors.ts";
import type { ComposeCalls } from "../../../../server/mail/compose/api.ts";
import { services } from "../../../../server/runtime/services.ts";
import { route } from "../../../session.ts";
import { bodyOf } from "../body.ts";
import { withJson } from "../json.ts";

export const POST = route<{ call: string }>(async ({ account }, request, { call }) => {
  const { calls } = services().compose.account(account);
  if (!Object.hasOwn(calls, call)) throw new PosternError("not-found", "There is no such call.");
  // Each call validates its own argument.
  return withJson<unknown>(account.id, bodyOf(request), (value) => calls[call as keyof ComposeCalls](value as never));
});
