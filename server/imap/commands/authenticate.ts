import { BrokenExchange, converse } from "../../accounts/sasl/converse.ts";
import { isPosternError } from "../../base/errors.ts";
import { capabilities } from "../capabilities.ts";
import { defineCommand } from "../command.ts";
import { bad, no } from "../wire/refusal.ts";
import { requireConfidential } from "./login.ts";

/** RFC 9051 §6.2.2, with the initial response of RFC 4959, where "=" stands for an empty response. */
export const authenticate = defineCommand({
  state: "not-authenticated",
  parse: (input) => ({ mechanism: input.sp().name(), initial: input.more() ? input.atom() : null }),
  async run({ mechanism, initial }, session) {
    requireConfidential(session);
    const exchange = session.services.authenticator.startSasl(mechanism, session.origin);
    if (!exchange) throw no("CANNOT", "That mechanism is not supported");
    try {
      session.logIn(await converse(exchange, initial, (challenge) => session.ask(challenge)));
    } catch (error) {
      if (error instanceof BrokenExchange) throw bad(error.message);
      if (isPosternError(error, "not-allowed")) throw no("AUTHORIZATIONFAILED", error.message);
      if (isPosternError(error, "invalid")) throw no("AUTHENTICATIONFAILED", error.message);
      throw error;
    }
    return { code: capabilities(session) };
  },
});
