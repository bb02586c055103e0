import type { Login, SaslExchange } from "../../accounts/api.ts";
import { isPosternError } from "../../errors.ts";
import { capabilities } from "../capabilities.ts";
import { defineCommand } from "../command.ts";
import type { Session } from "../session.ts";
import { bad, no } from "../wire/refusal.ts";
import { requireConfidential } from "./login.ts";

/** RFC 9051 §6.2.2, with the initial response of RFC 4959, where "=" is the empty one. */
export const authenticate = defineCommand({
  state: "not-authenticated",
  parse: (input) => ({ mechanism: input.sp().name(), initial: input.more() ? input.atom() : null }),
  async run({ mechanism, initial }, session) {
    requireConfidential(session);
    const exchange = session.services.authenticator.startSasl(mechanism, session.origin);
    if (!exchange) throw no("CANNOT", "That mechanism is not supported");
    try {
      session.logIn(await converse(session, exchange, initial === null ? null : decode(initial)));
    } catch (error) {
      if (isPosternError(error, "not-allowed")) throw no("AUTHORIZATIONFAILED", error.message);
      if (isPosternError(error, "invalid")) throw no("AUTHENTICATIONFAILED", error.message);
      throw error;
    }
    return { code: capabilities(session) };
  },
});

async function converse(session: Session, exchange: SaslExchange, initial: Buffer | null): Promise<Login> {
  let step = await exchange.step(initial);
  while (step.kind === "challenge") step = await exchange.step(decode(await session.ask(step.data.toString("base64"))));
  return step.account;
}

function decode(response: string): Buffer {
  if (response === "*") throw bad("Authentication was cancelled");
  if (!/^[A-Za-z0-9+/]*={0,2}$/.test(response)) throw bad("The response is not base64");
  return Buffer.from(response, "base64");
}
