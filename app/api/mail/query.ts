import { PosternError } from "../../../server/base/errors.ts";

/** A parameter that holds JSON. Its type is only a claim, until the `WebmailAccount` method that takes it checks it. */
export function parameter<Value>(request: Request, name: string): Value {
  try {
    return JSON.parse(new URL(request.url).searchParams.get(name) ?? "");
  } catch {
    throw new PosternError("invalid", `The parameter ${name} is missing, or is not JSON.`);
  }
}
