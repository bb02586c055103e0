import { notFound } from "next/navigation";
import type { z } from "zod";
import type { ServerAction } from "../../components/settings/call.ts";
import { PosternError } from "../../server/base/errors.ts";
import { action, pageSession, type Session } from "../session.ts";
import { applyChange, type Change } from "../settings/change.ts";

// The services behind these pages do not ask who is calling. So every page starts with `adminPage`, and every action is
// an `adminAction`. The role is read with the session at each request, and so ends the moment that it is taken away.

function mayAdminister({ account }: Session): boolean {
  return account.administrator;
}

/** To anyone else who is signed in, the page does not exist. */
export async function adminPage(path: string): Promise<Session> {
  const session = await pageSession(path);
  return mayAdminister(session) ? session : notFound();
}

/** For a route. */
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
