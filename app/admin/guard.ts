import { notFound } from "next/navigation";
import type { z } from "zod";
import type { ServerAction } from "../../components/settings/call.ts";
import { PosternError } from "../../server/base/errors.ts";
import { action, pageSession, type Session } from "../session.ts";
import { applyChange, type Change } from "../settings/change.ts";

// The services behind these pages do not check who is calling, so every page starts with `adminPage` and every action
// is an `adminAction`. The role is read with the session on each request, so a demotion takes effect at once.

function mayAdminister({ account }: Session): boolean {
  return account.administrator;
}

/** Returns the administrator's session. Any other signed-in user gets a 404. */
export async function adminPage(path: string): Promise<Session> {
  const session = await pageSession(path);
  return mayAdminister(session) ? session : notFound();
}

/** Throws `no-right` unless the session is an administrator's. Route handlers call it directly. */
export function requireAdministrator(session: Session): void {
  if (!mayAdminister(session)) throw new PosternError("no-right", "Only an administrator can do that.");
}

export function adminAction<Schema extends z.ZodType, Value>(
  schema: Schema,
  run: Change<Schema, Value>,
): ServerAction<z.input<Schema>, Value> {
  return action(async (session, input: z.input<Schema>) => {
    requireAdministrator(session);
    return applyChange(session, schema, input, run);
  });
}
