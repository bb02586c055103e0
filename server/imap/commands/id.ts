import { defineCommand } from "../command.ts";

/** RFC 2971. The version is left out, since anyone may ask. */
export const id = defineCommand({
  state: "any",
  parse: (input) => input.sp().accept("NIL") || input.list(() => [input.string(), input.sp().nstring()]),
  run: (_, session) => session.send('ID ("name" "Postern")'),
});
