import { refresh } from "next/cache";
import type { z } from "zod";
import type { ServerAction } from "../../components/settings/call.ts";
import { PosternError } from "../../server/base/errors.ts";
import { action, type Session } from "../session.ts";

export type Change<Schema extends z.ZodType, Value> = (session: Session, input: z.output<Schema>) => Promise<Value>;

/** Checks the input, makes the change, and has the page rendered again in the same response. */
export async function applyChange<Schema extends z.ZodType, Value>(
  session: Session,
  schema: Schema,
  input: unknown,
  run: Change<Schema, Value>,
): Promise<Value> {
  const parsed = schema.safeParse(input);
  if (!parsed.success) throw new PosternError("invalid", "That is not a valid value.");
  const value = await run(session, parsed.data);
  refresh();
  return value;
}

/** A server action that changes the signed-in user's own settings. */
export function settingsAction<Schema extends z.ZodType, Value>(
  schema: Schema,
  run: Change<Schema, Value>,
): ServerAction<z.input<Schema>, Value> {
  return action((session, input: z.input<Schema>) => applyChange(session, schema, input, run));
}
