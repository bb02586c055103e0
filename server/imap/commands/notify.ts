import { defineCommand } from "../command.ts";
import { interestOf, isForSelected, parseGroups } from "../notify/events.ts";
import { Monitor } from "../notify/monitor.ts";
import { poll } from "./noop.ts";

/** RFC 5465 §3.1. NONE is a SET of nothing. */
export const notify = defineCommand({
  state: "authenticated",
  parse(input) {
    if (input.sp().accept("NONE")) return { status: false, groups: [] };
    const status = input.expect("SET").sp().accept("STATUS ");
    return { status, groups: parseGroups(input) };
  },
  async run({ status, groups }, session) {
    const others = groups.filter((group) => !isForSelected(group));
    if (groups.length > 0) await poll(session);
    const monitor = others.length > 0 ? await Monitor.start(session, others) : null;
    // Whatever happened before the new picture was taken is still owed under the old request.
    if (groups.length > 0) await session.monitor?.report();
    session.monitor = monitor;
    session.interest = interestOf(groups);
    monitor?.sendOpening({ status });
  },
});
