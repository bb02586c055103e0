import { timingSafeEqual } from "node:crypto";
import { cramDigest } from "../login/cram-verifier.ts";
import { type Dialogue, malformed, type SaslContext } from "./mechanism.ts";

/** The server's side of the SASL mechanism CRAM-MD5 (RFC 2195). */
export async function* cramMd5(context: SaslContext, initialResponse: string | null): Dialogue {
  if (initialResponse) throw malformed("CRAM-MD5 exchange: the server speaks first");
  const challenge = `<${context.nonce()}@${context.hostname}>`;
  const [, username, hex] = /^(.+) ([0-9a-f]{32})$/i.exec(yield challenge) ?? [];
  if (!username || !hex) throw malformed("CRAM-MD5 response");
  const answers = (verifier: Buffer): boolean =>
    timingSafeEqual(cramDigest(verifier, Buffer.from(challenge)), Buffer.from(hex, "hex"));
  return await context.admit(username, {
    match: (candidates) => candidates.findIndex(({ cramMd5: verifier }) => verifier !== null && answers(verifier)),
  });
}
