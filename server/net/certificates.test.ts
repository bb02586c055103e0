import { X509Certificate } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createTestDatabase } from "../../db/test-support/database.ts";
import { keptSelfSigned, readCertificateFiles } from "./certificates.ts";
import { generateSelfSigned } from "./self-signed.ts";

test("nodes share one self-signed certificate until it nears its end", async () => {
  const { database, drop } = await createTestDatabase();
  onTestFinished(drop);
  const kept = (now?: Date) => keptSelfSigned(database, ["mail.example.org"], now);

  const [first, second] = await Promise.all([kept(), kept()]);
  expect(second).toEqual(first);
  expect(await kept()).toEqual(first);
  const certificate = new X509Certificate(first.cert);
  expect(certificate.checkHost("mail.example.org")).toBe("mail.example.org");
  expect(certificate.checkIP("127.0.0.1")).toBe("127.0.0.1");

  const renewed = await kept(new Date(certificate.validTo));
  expect(Date.parse(new X509Certificate(renewed.cert).validTo)).toBeGreaterThan(Date.parse(certificate.validTo));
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
