import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { createTemporaryFolder } from "../../db/embedded/temporary-folder.ts";
import { createDns } from "../net/dns.ts";
import { startDnsServer } from "../net/test-support/dns-server.ts";
import { generateSelfSigned } from "../net/tls/self-signed.ts";
import { parseSettings } from "../settings/settings.ts";
import { createCertificateReport, namesLeadingHere } from "./certificates.ts";

const dns = await startDnsServer({
  "mail.example.org": { A: ["192.0.2.25"] },
  "mta-sts.example.org": { CNAME: "mail.example.org" },
  "autoconfig.example.org": { A: ["192.0.2.80"] },
  "autodiscover.example.org": "SERVFAIL",
});
const folder = createTemporaryFolder("pem");
afterAll(() => folder.remove());
const [cert, key] = [join(folder.path, "cert"), join(folder.path, "key")];
const site = {
  settings: parseSettings({ POSTERN_HOSTNAME: "mail.example.org", POSTERN_TLS_CERT: cert, POSTERN_TLS_KEY: key }),
  domains: { names: async () => ["example.org", "example.net"] },
  dns: createDns([dns.address]),
};

test("a name is added only if it leads here, and dropped only if it has gone", async () => {
  expect(await namesLeadingHere(site, () => false)).toEqual(["mta-sts.example.org"]);
  expect(await namesLeadingHere(site, () => true)).toEqual([
    "mta-sts.example.org",
    "autoconfig.example.org",
    "autodiscover.example.org",
  ]);
});

test("the report names an unreadable file, a wrong name and an expiry", async () => {
  const report = async (now) =>
    (await createCertificateReport(site).check(now)).map(({ level, detail }) => `${level} ${detail}`);
  expect(await report()).toEqual([expect.stringMatching(/^problem POSTERN_TLS_CERT .* cannot be read/)]);
  const pair = await generateSelfSigned(["www.example.org"]);
  writeFileSync(cert, pair.cert);
  writeFileSync(key, pair.key);
  expect(await report(Date.now() + 1e11)).toEqual([
    expect.stringMatching(/^problem It expired on /),
    "problem It is not for mail.example.org, but for DNS:www.example.org.",
    expect.stringMatching(/^warning Its chain does not lead/),
    "warning It does not cover mta-sts.example.org.",
  ]);
  expect((await report(0))[0]).toMatch(/^problem It is not valid yet/);
});
