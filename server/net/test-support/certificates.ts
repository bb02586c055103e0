import { createSecureContext } from "node:tls";
import type { Certificates } from "../api.ts";
import { generateSelfSigned } from "../tls/self-signed.ts";

/** Makes a certificate for localhost, 127.0.0.1 and ::1. A client that is given `ca` can verify it. */
export async function createTestCertificates(): Promise<Certificates & { ca: string }> {
  const pair = await generateSelfSigned(["localhost", "127.0.0.1", "::1"]);
  const context = createSecureContext(pair);
  return { context: () => context, ca: pair.cert };
}
