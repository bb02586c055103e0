import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type ConnectionOptions, connect, TLSSocket } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { certificates } from "../../../db/schema/certificates.ts";
import { createTestDatabase } from "../../../db/test-support/database.ts";
import { readCertificateFiles, type ServedCertificates, secureContextFor, storedSelfSigned } from "./certificates.ts";
import { generateSelfSigned } from "./self-signed.ts";

test("nodes share one self-signed certificate until it nears its end", async () => {
  const { database, drop } = await createTestDatabase();
  onTestFinished(drop);
  const kept = async (now?: Date) => (await storedSelfSigned(database, ["mail.example.org"], now)).pair;

  const [first, second] = await Promise.all([kept(), kept()]);
  expect(second).toEqual(first);
  expect(await kept()).toEqual(first);
  const certificate = new X509Certificate(first.cert);
  expect(certificate.checkHost("mail.example.org")).toBe("mail.example.org");
  expect(certificate.checkIP("127.0.0.1")).toBe("127.0.0.1");

  const renewed = await kept(new Date(certificate.validTo));
  expect(Date.parse(new X509Certificate(renewed.cert).validTo)).toBeGreaterThan(Date.parse(certificate.validTo));
});

const RSA_ONLY = ["ECDHE-RSA-AES128-GCM-SHA256", "AES128-SHA", "AES256-SHA256"];

/** Fails unless the client is shown the certificate `ca`. */
async function handshake(served: ServedCertificates, options: ConnectionOptions & { ca: string }) {
  const secureContext = secureContextFor(served);
  const server = createServer((socket) =>
    new TLSSocket(socket, { isServer: true, secureContext }).on("error", () => {}),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  const client = connect({ host: "127.0.0.1", port: (server.address() as AddressInfo).port, ...options });
  onTestFinished(() => {
    client.destroy();
    server.close();
  });
  await once(client, "secureConnect");
  return client.getCipher().name;
}

test("a TLS 1.2 client with only RSA suites connects", async () => {
  const { database, drop } = await createTestDatabase();
  onTestFinished(drop);
  const served = await storedSelfSigned(database, []);
  for (const ciphers of RSA_ONLY) {
    expect(await handshake(served, { ca: served.pair.cert, maxVersion: "TLSv1.2", ciphers })).toBe(ciphers);
  }
});

test("it also connects beside an ECDSA certificate of version 0.1.0, which other clients keep seeing", async () => {
  const { database, drop } = await createTestDatabase();
  onTestFinished(drop);
  const names = ["127.0.0.1", "::1", "localhost"];
  const trusted = await generateSelfSigned(names, new Date(), "ecdsa");
  const expiresAt = new Date(new X509Certificate(trusted.cert).validTo);
  await database.orm.insert(certificates).values({ names: names.join(" "), ...trusted, expiresAt });

  const served = await storedSelfSigned(database, []);
  expect(await storedSelfSigned(database, [])).toEqual(served);
  expect(await handshake(served, { ca: trusted.cert })).toMatch(/^TLS_/);
  expect(await handshake(served, { ca: trusted.cert, maxVersion: "TLSv1.2" })).toMatch(/ECDSA/);
  for (const ciphers of RSA_ONLY) {
    expect(await handshake(served, { ca: served.rsaFallback.cert, maxVersion: "TLSv1.2", ciphers })).toBe(ciphers);
  }
  expect((await storedSelfSigned(database, [], expiresAt)).rsaFallback).toBeUndefined();
});

test("certificate files must exist, be PEM and belong together", async () => {
  const folder = mkdtempSync(join(tmpdir(), "postern-pem-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const pair = await generateSelfSigned(["localhost"]);
  const contents = {
    ...pair,
    other: (await generateSelfSigned(["localhost"])).key,
    utf16: Buffer.from(`\uFEFF${pair.cert.replaceAll("\n", "\r\n")}`, "utf16le"),
    cr: pair.key.replaceAll("\n", "\r"),
    der: new X509Certificate(pair.cert).raw,
  };
  for (const [name, content] of Object.entries(contents)) writeFileSync(join(folder, name), content);
  const read = (cert: string, key: string) =>
    readCertificateFiles({ cert: join(folder, cert), key: join(folder, key) });

  expect(await read("cert", "key")).toEqual(pair);
  expect(await read("utf16", "cr")).toEqual(pair);
  await expect(read("cert", "absent")).rejects.toThrow(/^POSTERN_TLS_KEY .* cannot be read/);
  await expect(read("der", "key")).rejects.toThrow(/^POSTERN_TLS_CERT .* not a PEM file/);
  await expect(read("cert", "other")).rejects.toThrow("are not a pair");
});
