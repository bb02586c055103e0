import type { Dialogue, SaslContext } from "./mechanism.ts";

/** draft-murchison-sasl-login. Some devices send the user name as an initial response, and match these very prompts. */
export async function* login(context: SaslContext, initialResponse: string | null): Dialogue {
  const username = initialResponse || (yield "Username:");
  const password = yield "Password:";
  return await context.admit(username, context.passwordProof(password));
}
