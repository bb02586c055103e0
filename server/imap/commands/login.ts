import { capabilities } from "../capabilities.ts";
import { defineCommand } from "../command.ts";
import type { Session } from "../session.ts";
import { no } from "../wire/refusal.ts";

/** RFC 9051 §6.2.3. */
export const login = defineCommand({
  state: "not-authenticated",
  parse: (input) => ({ username: input.sp().text(), password: input.sp().text() }),
  async run({ username, password }, session) {
    requireConfidential(session);
    session.logIn(await session.services.authenticator.logIn(username, password, session.origin));
    return { code: capabilities(session) };
  },
});

export function requireConfidential(session: Session): void {
  if (!session.dialogue.confidential) throw no("PRIVACYREQUIRED", "Use STARTTLS before logging in");
}
