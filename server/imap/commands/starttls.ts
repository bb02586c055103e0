import { defineCommand, noArguments } from "../command.ts";
import { bad } from "../wire/refusal.ts";

/** RFC 9051 §6.2.1. What was sent behind it in the clear is dropped, or it would pass for part of the secure session. */
export const starttls = defineCommand({
  state: "not-authenticated",
  parse: noArguments,
  run(_, session) {
    if (session.connection.encrypted) throw bad("TLS is already in use");
    const context = session.services.certificates.context();
    session.afterCompletion = () => {
      session.reader.discard();
      session.connection.startTls(context);
    };
  },
});
