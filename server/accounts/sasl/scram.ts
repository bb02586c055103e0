import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import { type ScramHash, scramKeys, type Verifiers } from "../login/verifiers.ts";
import { type Dialogue, type Mechanism, malformed, type SaslContext } from "./mechanism.ts";

// RFC 5802 §7. No -PLUS mechanism is offered, so "y" is fine and "p=" is not (§6). A mandatory extension, "m=", fails.
const CLIENT_FIRST = /^([ny],(?:a=([^,\0]+))?,)(n=([^,\0]+),r=([!-+\--~]+)(?:,[A-Za-z]=[^,\0]+)*)$/;
const CLIENT_FINAL = /^(c=([^,]+),r=([^,]+)(?:,[A-Za-z]=[^,\0]+)*),p=([A-Za-z0-9+/]+={0,2})$/;

interface ClientFirst {
  header: string;
  bare: string;
  actAs: string;
  username: string;
  nonce: string;
}

/** RFC 5802, and RFC 7677 for SHA-256. */
export function scram(hash: ScramHash): Mechanism {
  return async function* (context: SaslContext, initialResponse: string | null): Dialogue {
    const first = parseClientFirst(initialResponse ?? (yield ""));
    const shown = await context.verifiers(first.username);
    const nonce = first.nonce + context.nonce();
    const serverFirst = `r=${nonce},s=${shown.salt.toString("base64")},i=${shown.iterations}`;

    const { withoutProof, proof } = parseClientFinal(yield serverFirst, first.header, nonce);
    const authMessage = `${first.bare},${serverFirst},${withoutProof}`;
    let proven = shown;
    const match = (candidates: readonly Verifiers[]): number => {
      const position = candidates.findIndex((each) =>
        proves(hash, proof, scramKeys(each, hash).storedKey, authMessage),
      );
      proven = candidates[position] ?? shown;
      return position;
    };
    const account = await context.admit(first.username, { mutual: true, match }, first.actAs);

    // IMAP and SMTP carry no data with their success, so the signature goes as one more challenge (RFC 4422 §3.6).
    const signature = createHmac(hash, scramKeys(proven, hash).serverKey).update(authMessage).digest("base64");
    if ((yield `v=${signature}`) !== "") throw malformed("SCRAM exchange: the last response must be empty");
    return account;
  };
}

function parseClientFirst(message: string): ClientFirst {
  const [, header, actAs = "", bare, username, nonce] = CLIENT_FIRST.exec(message) ?? [];
  if (!header || !bare || !username || !nonce) throw malformed("first SCRAM message");
  return { header, bare, actAs: unescapeName(actAs), username: unescapeName(username), nonce };
}

function parseClientFinal(message: string, header: string, nonce: string): { withoutProof: string; proof: Buffer } {
  const [, withoutProof, binding, echoedNonce, proof] = CLIENT_FINAL.exec(message) ?? [];
  if (!withoutProof || !proof || echoedNonce !== nonce || binding !== Buffer.from(header).toString("base64")) {
    throw malformed("final SCRAM message");
  }
  return { withoutProof, proof: Buffer.from(proof, "base64") };
}

function unescapeName(name: string): string {
  if (/=(?!2C|3D)/.test(name)) throw malformed("SCRAM user name");
  return name.replace(/=2C|=3D/g, (escaped) => (escaped === "=2C" ? "," : "="));
}

function proves(hash: ScramHash, proof: Buffer, storedKey: Buffer, authMessage: string): boolean {
  const signature = createHmac(hash, storedKey).update(authMessage).digest();
  if (proof.length !== signature.length) return false;
  const clientKey = signature.map((octet, at) => octet ^ proof.readUInt8(at));
  return timingSafeEqual(createHash(hash).update(clientKey).digest(), storedKey);
}
