import { EXTENSIONS, type Extension } from "../capabilities.ts";
import { defineCommand } from "../command.ts";
import { ALL_METADATA } from "../notify/events.ts";
import { Monitor } from "../notify/monitor.ts";

/** RFC 5161. Names that are unknown, or that need no enabling, are ignored. */
export const enable = defineCommand({
  state: "authenticated",
  parse: (input) => input.sp().several(() => input.atom().toUpperCase()),
  async run(names, session) {
    const asked = (Object.keys(EXTENSIONS) as Extension[]).filter((name) => names.includes(name.toUpperCase()));
    // Once the client has used NOTIFY, only that decides which events it gets.
    if (asked.includes("METADATA") && !session.interest) session.monitor ??= await Monitor.start(session, ALL_METADATA);
    session.send(["ENABLED", ...asked].join(" "));
    for (const name of asked.flatMap((extension) => [extension, ...EXTENSIONS[extension]])) {
      if (name === "CONDSTORE") session.enableCondstore();
      else session.enabled.add(name);
    }
  },
});
