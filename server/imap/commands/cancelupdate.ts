import { defineCommand } from "../command.ts";
import { no } from "../wire/refusal.ts";

/** RFC 5267 §4.3.5. */
export const cancelUpdate = defineCommand({
  state: "selected",
  parse: (input) => input.sp().several(() => input.astring()),
  run(tags, session) {
    const { contexts } = session.report.searchUpdates;
    if (!tags.every((tag) => contexts.has(tag))) throw no("NONEXISTENT", "No search is kept up to date under that tag");
    for (const tag of tags) contexts.delete(tag);
  },
});
