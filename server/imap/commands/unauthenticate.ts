import { capabilities } from "../capabilities.ts";
import { defineCommand, noArguments } from "../command.ts";

/** RFC 8437. It resets all of the connection's state except TLS, and expunges nothing. */
export const unauthenticate = defineCommand({
  state: "authenticated",
  parse: noArguments,
  run(_, session) {
    session.logOut();
    session.dialogue.expectLogin();
    if (session.compression) session.afterCompletion = () => session.setCompression(null);
    return { code: capabilities(session) };
  },
});
