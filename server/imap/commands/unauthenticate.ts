import { capabilities } from "../capabilities.ts";
import { defineCommand, noArguments } from "../command.ts";

/** RFC 8437. Of all the connection's state only TLS stays, and nothing is expunged. */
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
