import { defineCommand } from "../command.ts";
import { interestOf, isForSelected, parseGroups } from "../notify/events.ts";
import { Monitor } from "../notify/monitor.ts";
import { poll } from "./noop.ts";

/** RFC 5465 §3.1. NOTIFY NONE is treated as a SET with no event groups. */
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
    // Changes from before the new monitor's snapshot must still be reported under the previous NOTIFY.
    if (groups.length > 0) await session.monitor?.report();
    session.monitor = monitor;
    session.interest = interestOf(groups);
    monitor?.sendOpening({ status });
  },
});
