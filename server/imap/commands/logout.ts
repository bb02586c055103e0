import { defineCommand, noArguments } from "../command.ts";

/** RFC 9051 §6.1.3. */
export const logout = defineCommand({
  state: "any",
  parse: noArguments,
  run(_, session) {
    session.unselect();
    session.send("BYE Logging out");
    session.end(null);
  },
});
