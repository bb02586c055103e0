import { createHash, createPublicKey, generateKeyPair } from "node:crypto";
import { promisify } from "node:util";
import type { DkimKey } from "../../dkim/sign.ts";
import type { DnsRecord } from "../api.ts";

/** Generates a domain's two keys, RSA first. */
export async function generateKeys(): Promise<DkimKey[]> {
  const generate = promisify(generateKeyPair);
  const [rsa, ed25519] = await Promise.all([generate("rsa", { modulusLength: 2048 }), generate("ed25519")]);
  return (["rsa", "ed25519"] as const).map((algorithm) => {
    const privateKey = { rsa, ed25519 }[algorithm].privateKey.export({ type: "pkcs8", format: "pem" }).toString();
    // The selector is a hash of the key, so that a second installation's record never replaces this one's.
    const hash = createHash("sha256").update(publicKeyOf({ privateKey }), "base64").digest("hex");
    return { algorithm, selector: `postern-${hash.slice(0, 8)}`, privateKey };
  });
}

/** Returns the public key in base64, as in the DNS record. For Ed25519 that is the bare 32 octets (RFC 8463 §4.2). */
export function publicKeyOf({ privateKey }: Pick<DkimKey, "privateKey">): string {
  const key = createPublicKey(privateKey);
  const info = key.export({ type: "spki", format: "der" });
  return (key.asymmetricKeyType === "ed25519" ? info.subarray(-32) : info).toString("base64");
}

export function dkimRecord(domain: string, key: Omit<DkimKey, "privateKey">, publicKey: string): DnsRecord {
  return {
    name: `${key.selector}._domainkey.${domain}`,
    type: "TXT",
    value: `v=DKIM1; k=${key.algorithm}; p=${publicKey}`,
  };
}
