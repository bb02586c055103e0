import { defineCommand, noArguments } from "../command.ts";
import type { Session } from "../session.ts";

/** RFC 9051 §6.1.2. Clients poll with it, so it also finds changes from other nodes that have not been heard of yet. */
export const noop = defineCommand({ state: "any", parse: noArguments, run: (_, session) => poll(session) });

/** RFC 3501 §6.4.1. Every change is durable already, which leaves it a NOOP. */
export const check = defineCommand({ state: "selected", parse: noArguments, run: (_, session) => poll(session) });

export async function poll(session: Session): Promise<void> {
  session.monitor?.suspectChange();
  if (session.state === "selected") await session.selected.index.refresh();
}
