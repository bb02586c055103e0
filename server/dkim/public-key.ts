/** Parses DKIM key records (RFC 6376 §3.6.1 and RFC 8463). */
import { createPublicKey, type KeyObject } from "node:crypto";
import { base64Value, listItems, recordTags } from "./tags.ts";

const ED25519_OCTETS = 32;

export interface PublicKey {
  key: KeyObject;
  /** The hash algorithms that the key may be used with, or null for any. */
  hashes: string[] | null;
  /** `t=s`: a signature's `i=` may not name a subdomain. */
  isStrict: boolean;
}

/**
 * Parses a key record. Returns null if it is not a key for email, or if the key is revoked.
 *
 * `t=y` (testing) is ignored: domains leave it in for years, and their mail would fail DMARC if it counted as unsigned.
 */
export function parseKeyRecord(record: string): PublicKey | null {
  const tags = recordTags(record);
  const list = (name: string, fallback: string): string[] => listItems(tags.get(name) || fallback);
  if ((tags.get("v") ?? "DKIM1").toUpperCase() !== "DKIM1") return null;
  if (!list("s", "*").some((service) => service === "*" || service === "email")) return null;
  const octets = base64Value(tags.get("p"));
  const key = octets && importKey(octets);
  if (!key || (tags.get("k") && tags.get("k")?.toLowerCase() !== key.asymmetricKeyType)) return null;
  return { key, hashes: tags.get("h") ? list("h", "") : null, isStrict: list("t", "").includes("s") };
}

/** RFC 6376 describes an RSA key as PKCS #1, and its example is a SubjectPublicKeyInfo. Both are in use. */
function importKey(octets: Buffer): KeyObject | null {
  if (octets.length === ED25519_OCTETS) {
    return createPublicKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", x: octets.toString("base64url") } });
  }
  for (const type of ["spki", "pkcs1"] as const) {
    try {
      return createPublicKey({ format: "der", type, key: octets });
    } catch {
      // The key is not in this format, so try the next.
    }
  }
  return null;
}
