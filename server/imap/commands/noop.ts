import { defineCommand, noArguments } from "../command.ts";
import type { Session } from "../session.ts";

/**
 * RFC 9051 §6.1.2. Clients poll with NOOP, so it also looks for changes on other nodes that we were not notified of.
 */
export const noop = defineCommand({ state: "any", parse: noArguments, run: (_, session) => poll(session) });

/** RFC 3501 §6.4.1. Every change is already durable, so CHECK is the same as NOOP. */
export const check = defineCommand({ state: "selected", parse: noArguments, run: (_, session) => poll(session) });

export async function poll(session: Session): Promise<void> {
  session.monitor?.suspectChange();
  if (session.state === "selected") await session.selected.index.refresh();
}
