import { defineCommand, noArguments } from "../command.ts";
import { bad } from "../wire/refusal.ts";

/** RFC 9051 §6.2.1. Plain-text input pipelined after the command is dropped, or it would be taken as encrypted. */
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
