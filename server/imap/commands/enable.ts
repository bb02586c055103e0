import { EXTENSIONS, type Extension } from "../capabilities.ts";
import { defineCommand } from "../command.ts";

/** RFC 5161. Names that are unknown, or that need no enabling, are ignored. */
export const enable = defineCommand({
  state: "authenticated",
  parse: (input) => input.sp().several(() => input.atom().toUpperCase()),
  run(names, session) {
    const asked = (Object.keys(EXTENSIONS) as Extension[]).filter((name) => names.includes(name.toUpperCase()));
    session.send(["ENABLED", ...asked].join(" "));
    for (const name of asked.flatMap((extension) => [extension, ...EXTENSIONS[extension]])) {
      if (name === "CONDSTORE") session.enableCondstore();
      else session.enabled.add(name);
    }
  },
});
