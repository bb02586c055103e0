import { capabilities } from "../capabilities.ts";
import { defineCommand, noArguments } from "../command.ts";

/** RFC 9051 §6.1.1. */
export const capability = defineCommand({
  state: "any",
  parse: noArguments,
  run: (_, session) => session.send(capabilities(session)),
});
