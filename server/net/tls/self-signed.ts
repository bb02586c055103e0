import { KeyObject, webcrypto } from "node:crypto";
import { isIP } from "node:net";
import * as x509 from "@peculiar/x509";
import { DAY } from "../../async/time.ts";

/** A certificate, or a chain that begins with it, and its private key. Both are PEM. */
export interface KeyPair {
  cert: string;
  key: string;
}

/** Apple's systems refuse a certificate that is valid for more than 825 days, even one that the user trusts. */
const LIFETIME = 820 * DAY;
const ALGORITHMS = {
  ecdsa: { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" },
  rsa: { name: "RSASSA-PKCS1-v1_5", modulusLength: 2048, publicExponent: Uint8Array.of(1, 0, 1), hash: "SHA-256" },
};

/** `names` are host names in ASCII and IP addresses. */
export async function generateSelfSigned(
  names: readonly string[],
  now: Date = new Date(),
  keyType: keyof typeof ALGORITHMS = "ecdsa",
): Promise<KeyPair> {
  const algorithm = ALGORITHMS[keyType];
  const keys = await webcrypto.subtle.generateKey(algorithm, true, ["sign", "verify"]);
  const certificate = await x509.X509CertificateGenerator.createSelfSigned(
    {
      name: [{ CN: ["Postern self-signed"] }],
      // A client's clock may be behind.
      notBefore: new Date(now.getTime() - DAY),
      notAfter: new Date(now.getTime() + LIFETIME),
      signingAlgorithm: algorithm,
      keys: keys as CryptoKeyPair,
      extensions: [
        new x509.BasicConstraintsExtension(false, undefined, true),
        new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
        new x509.SubjectAlternativeNameExtension(names.map(generalName)),
      ],
    },
    webcrypto as Crypto,
  );
  const key = KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" });
  return { cert: certificate.toString("pem"), key: key.toString() };
}

function generalName(value: string): x509.JsonGeneralName {
  return { type: isIP(value) ? "ip" : "dns", value };
}
