import { type Dialogue, malformed, type SaslContext } from "./mechanism.ts";

/** The server's side of the SASL mechanism PLAIN (RFC 4616). */
export async function* plain(context: SaslContext, initialResponse: string | null): Dialogue {
  const [actAs, username, password, ...rest] = (initialResponse ?? (yield "")).split("\0");
  if (!username || password === undefined || rest.length > 0) throw malformed("PLAIN response");
  return await context.admit(username, context.passwordProof(password), actAs);
}
