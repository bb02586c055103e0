import { PosternError } from "../../../server/base/errors.ts";

/**
 * Parses a query parameter as JSON. The value is not checked against `Value`: the `WebmailAccount` method that receives
 * it validates it.
 */
export function parameter<Value>(request: Request, name: string): Value {
  try {
    return JSON.parse(new URL(request.url).searchParams.get(name) ?? "");
  } catch {
    throw new PosternError("invalid", `The parameter ${name} is missing, or is not JSON.`);
  }
}
