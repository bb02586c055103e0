import type { Result } from "../mail/result.ts";
import { checkSession, UNREACHABLE } from "../mail/server.ts";
import { useShell } from "./context.ts";

/** A server action, as a page hands it to a component. */
export type ServerAction<Input = void, Value = unknown> = (input: Input) => Promise<Result<Value>>;

/**
 * Awaits a server action, and turns a network error into a failed result. Goes to the sign-in page if the session has
 * ended.
 */
export function settled<Value>(call: Promise<Result<Value>>): Promise<Result<Value>> {
  return call.then(checkSession, () => UNREACHABLE);
}

interface Calls {
  /**
   * For a form: returns the error message, or null on success. On success, `done` is shown in a toast if it is a
   * string, and otherwise called with the value.
   */
  submit<Value>(call: Promise<Result<Value>>, done?: string | ((value: Value) => void)): Promise<string | null>;
  /** For a button: shows `done` or the error message in a toast. */
  run(call: Promise<Result<unknown>>, done: string, undo?: () => void): Promise<void>;
}

export function useCalls(): Calls {
  const { notify } = useShell();
  return {
    async submit(call, done): Promise<string | null> {
      const result = await settled(call);
      if (!result.ok) return result.message;
      if (typeof done === "string") notify({ message: done });
      else done?.(result.value);
      return null;
    },
    async run(call, done, undo): Promise<void> {
      const result = await settled(call);
      notify(result.ok ? { message: done, undo } : { message: result.message, tone: "error" });
    },
  };
}
