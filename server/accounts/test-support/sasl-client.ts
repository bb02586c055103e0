import { createHash, createHmac, pbkdf2Sync } from "node:crypto";
import type { SaslExchange } from "../api.ts";

/** Sends one response, and returns the challenge that follows it. */
export async function challengeAfter(exchange: SaslExchange | null, response: string | null): Promise<string> {
  const step = await exchange?.step(response === null ? null : Buffer.from(response));
  if (step?.kind !== "challenge") throw new Error("The server sent no challenge");
  return step.data.toString();
}

/** Computes the client's final SCRAM message (RFC 5802 §3), without using any of the server's code. */
export function scramFinal(hash: "sha256" | "sha1", password: string, clientFirst: string, serverFirst: string) {
  const [, header = "", bare] = /^([^,]*,[^,]*,)(.*)$/.exec(clientFirst) ?? [];
  const [, nonce, salt = "", iterations] = /^r=(.+),s=(.+),i=(\d+)$/.exec(serverFirst) ?? [];
  const hmac = (key: Buffer, text: string) => createHmac(hash, key).update(text).digest();
  const length = createHash(hash).digest().length;
  const salted = pbkdf2Sync(password, Buffer.from(salt, "base64"), Number(iterations), length, hash);
  const clientKey = hmac(salted, "Client Key");
  const withoutProof = `c=${btoa(header)},r=${nonce}`;
  const authMessage = `${bare},${serverFirst},${withoutProof}`;
  const signature = hmac(createHash(hash).update(clientKey).digest(), authMessage);
  const proof = Buffer.from(clientKey.map((octet, at) => octet ^ signature.readUInt8(at)));
  return {
    clientFinal: `${withoutProof},p=${proof.toString("base64")}`,
    serverFinal: `v=${hmac(hmac(salted, "Server Key"), authMessage).toString("base64")}`,
  };
}

/** Logs in with a whole SCRAM exchange, and checks the server's signature. */
export async function scramLogIn(
  exchange: SaslExchange | null,
  hash: "sha256" | "sha1",
  username: string,
  password: string,
) {
  const clientFirst = `n,,n=${username},r=client-nonce`;
  const serverFirst = await challengeAfter(exchange, clientFirst);
  const { clientFinal, serverFinal } = scramFinal(hash, password, clientFirst, serverFirst);
  if ((await challengeAfter(exchange, clientFinal)) !== serverFinal) throw new Error("The server's signature is wrong");
  return exchange?.step(Buffer.alloc(0));
}

export async function cramLogIn(exchange: SaslExchange | null, username: string, password: string) {
  const digest = createHmac("md5", password)
    .update(await challengeAfter(exchange, null))
    .digest("hex");
  return exchange?.step(Buffer.from(`${username} ${digest}`));
}
