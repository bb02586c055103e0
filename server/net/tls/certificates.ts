import { X509Certificate } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createSecureContext, DEFAULT_CIPHERS, type SecureContext } from "node:tls";
import { eq, lt } from "drizzle-orm";
import type { Database } from "../../../db/database.ts";
import { certificates } from "../../../db/schema/certificates.ts";
import { DAY } from "../../async/time.ts";
import { PosternError } from "../../base/errors.ts";
import type { KeyPair } from "./self-signed.ts";

const RENEW_WITHIN = 90 * DAY;

export async function readCertificateFiles(files: { cert: string; key: string }): Promise<KeyPair> {
  const pair = {
    cert: await readPem("POSTERN_TLS_CERT", files.cert),
    key: await readPem("POSTERN_TLS_KEY", files.key),
  };
  try {
    createSecureContext(pair);
  } catch (cause) {
    const fix = "Give a PEM chain and its own private key, without a passphrase.";
    const reason = (cause as { reason?: string }).reason ?? "not readable";
    throw new PosternError("invalid", `POSTERN_TLS_CERT and POSTERN_TLS_KEY are not a pair (${reason}). ${fix}`, {
      cause,
    });
  }
  return pair;
}

async function readPem(setting: string, path: string): Promise<string> {
  const saved = await readFile(path, "latin1").catch(({ code }: NodeJS.ErrnoException) => {
    throw new PosternError(
      "invalid",
      `${setting} names ${path}, which cannot be read (${code}). Correct the path or its permissions.`,
    );
  });
  // PEM is ASCII, so dropping all else also reads a file that an editor saved as UTF-16.
  const text = saved.replace(/[^\r\n -~]/g, "").replace(/\r\n?/g, "\n");
  if (text.includes("-----BEGIN ")) return text;
  throw new PosternError("invalid", `${setting} names ${path}, which is not a PEM file. Convert it with openssl.`);
}

/** The certificates that a listener presents. */
export interface ServedCertificates {
  pair: KeyPair;
  /** Served beside an ECDSA `pair`, for clients that have only RSA cipher suites. */
  rsaFallback?: KeyPair;
}

/**
 * Returns the stored self-signed certificate for these hosts and loopback, and makes one if there is none or it is
 * about to expire. A new one is RSA, which every printer and scanner can use. Version 0.1.0 made ECDSA certificates,
 * and users have told their clients to trust those, so such a certificate stays in use until its renewal and gets an
 * RSA certificate beside it.
 */
export async function storedSelfSigned(
  database: Database,
  hosts: readonly string[],
  now: Date = new Date(),
): Promise<ServedCertificates> {
  const names = [...new Set([...hosts, "localhost", "127.0.0.1", "::1"])].sort();
  const key = names.join(" ");
  const pair = await loadOrGenerate(database, key, names, now);
  if (new X509Certificate(pair.cert).publicKey.asymmetricKeyType === "rsa") return { pair };
  return { pair, rsaFallback: await loadOrGenerate(database, `${key} (RSA)`, names, now) };
}

export function secureContextFor({ pair, rsaFallback }: ServedCertificates): SecureContext {
  if (!rsaFallback) return createSecureContext({ ...pair, minVersion: "TLSv1.2" });
  return createSecureContext({
    cert: [pair.cert, rsaFallback.cert],
    key: [pair.key, rsaFallback.key],
    minVersion: "TLSv1.2",
    // A client that can use either must get the ECDSA certificate, which it may have been told to trust. OpenSSL moves
    // the suites that follow a "+" to the end of the list.
    ciphers: `${DEFAULT_CIPHERS}:+aRSA`,
    honorCipherOrder: true,
  });
}

async function loadOrGenerate(database: Database, key: string, names: readonly string[], now: Date): Promise<KeyPair> {
  const renewBefore = new Date(now.getTime() + RENEW_WITHIN);
  for (;;) {
    const [stored] = await database.orm.select().from(certificates).where(eq(certificates.names, key));
    if (stored && stored.expiresAt >= renewBefore) return { cert: stored.cert, key: stored.key };
    // Loaded only now, because most starts do not need it and it is slow to load.
    const { generateSelfSigned } = await import("./self-signed.ts");
    const pair = await generateSelfSigned(names, now, "rsa");
    const fresh = { ...pair, expiresAt: new Date(new X509Certificate(pair.cert).validTo) };
    // Of several nodes that start together, the first wins and the others read its certificate.
    await database.orm
      .insert(certificates)
      .values({ names: key, ...fresh })
      .onConflictDoUpdate({
        target: certificates.names,
        set: fresh,
        setWhere: lt(certificates.expiresAt, renewBefore),
      });
  }
}
