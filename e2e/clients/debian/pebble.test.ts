import { X509Certificate } from "node:crypto";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { createDatabase } from "../../../db/test-support/database.ts";
import { createCertificateReport, namesLeadingHere } from "../../../server/domains/certificates.ts";
import { silentLog as log } from "../../../server/logging/logger.ts";
import { createDns } from "../../../server/net/dns.ts";
import { startDnsServer } from "../../../server/net/test-support/dns-server.ts";
import { CertificateReloader } from "../../../server/net/tls/certificate-reloader.ts";
import { parseSettings } from "../../../server/settings/settings.ts";
import { ask, certificateAt } from "../../deploying/requests.ts";
import { urlOf } from "../../test-support/database-url.ts";
import { startPostern } from "../../test-support/postern.ts";
import { startPebble } from "./pebble.ts";

const HOST = "mail.example.org";
const HERE = { A: ["127.0.0.1"] };

const dns = await startDnsServer({ "ca.example": HERE, [HOST]: HERE, "mta-sts.example.org": { CNAME: HOST } });
const { database, drop } = await createDatabase();
const { pebble, folder, ca, acmePort, managementPort, httpPort } = await startPebble(dns.address);
const env = {
  DATABASE_URL: urlOf(database),
  POSTERN_DOMAIN: "example.org",
  POSTERN_HOSTNAME: HOST,
  POSTERN_DNS_SERVERS: dns.address,
  POSTERN_ACME: `https://ca.example:${acmePort}/dir`,
  POSTERN_ACME_EMAIL: "pat@example.org",
  NODE_EXTRA_CA_CERTS: join(folder.path, "ca"),
};

const nodes = [];
afterAll(async () => {
  await Promise.all([pebble.stop(), ...nodes.map((node) => node.close())]);
  await drop();
  folder.remove();
});

/** The contact address is optional, even for an existing ACME account. */
const settings = parseSettings({ ...env, POSTERN_ACME_EMAIL: "" });
const site = {
  database,
  settings,
  log,
  ca,
  dns: createDns([dns.address]),
  domains: { names: async () => ["example.org"] },
};
/** Runs a renewal as one more node would at the time `now`. */
async function renew(now) {
  const keeper = await CertificateReloader.open({ ...site, otherNames: (isHeld) => namesLeadingHere(site, isHeld) });
  await keeper.renewal.run(now);
}
const stored = async () => (await database.query("SELECT * FROM acme_certificates"))[0];
const storedCertificate = async () => new X509Certificate((await stored()).cert);
const expiry = async () => Date.parse((await storedCertificate()).validTo);
const issued = () => pebble.stdout.match(/Issued certificate serial/g)?.length ?? 0;
const letTimePass = () => database.query("UPDATE acme_certificates SET retry_at = now()");
const complaints = async (now) =>
  (await createCertificateReport(site).check(now)).flatMap(({ level, detail }) => (level === "ok" ? [] : detail));

async function everyNodeServesTheStoredOne() {
  const { serialNumber } = await storedCertificate();
  const root = (await ask(`https://127.0.0.1:${managementPort}/roots/0`, { ca })).text;
  for (const { ports } of nodes) {
    await expect
      .poll(async () => (await certificateAt({ port: ports.imaps })).serialNumber, { interval: 250 })
      .toBe(serialNumber);
    for (const port of [ports.imaps, ports.submissions, ports.pop3s, ports.https].filter(Boolean)) {
      expect((await certificateAt({ port, ca: root, servername: HOST })).serialNumber).toBe(serialNumber);
    }
  }
}

// These follow one certificate through its life, and so run in order.
test("one node orders a certificate for the names that lead here, and every node serves it", async () => {
  nodes.push(await startPostern({ env: { ...env, POSTERN_HTTP_PORT: String(httpPort) } }));
  nodes.push(await startPostern({ env: { ...env, POSTERN_HTTP_PORT: "off", POSTERN_HTTPS_PORT: "off" } }));
  await expect.poll(stored).toMatchObject({ cert: expect.any(String), problem: null, challenges: {} });
  await everyNodeServesTheStoredOne();
  expect((await storedCertificate()).subjectAltName.split(", ").sort()).toEqual([
    `DNS:${HOST}`,
    "DNS:mta-sts.example.org",
  ]);
  await letTimePass();
  await renew();
  expect([issued(), await complaints()]).toEqual([1, []]);
});

test("of nodes that find it due together, one renews it, and another answers the challenge", async () => {
  const [before, late] = [await stored(), (await expiry()) - 1000];
  expect(await complaints(late)).toEqual([expect.stringContaining("should have been renewed")]);
  await Promise.all([renew(late), renew(late), renew(late)]);
  expect(issued()).toBe(2);
  expect(await stored()).toMatchObject({
    account_key: before.account_key,
    key: expect.not.stringContaining(before.key),
  });
  await everyNodeServesTheStoredOne();
});

test("a name that the authority cannot validate is left out, and a new one is added", async () => {
  dns.set("autoconfig.example.org", { CNAME: HOST });
  const keeper = await CertificateReloader.open({
    ...site,
    otherNames: async () => ["autoconfig.example.org", "stray.example.org"],
  });
  await keeper.renewal.run();
  expect((await storedCertificate()).checkHost("autoconfig.example.org")).toBeDefined();
  expect((await stored()).problem).toMatch(/^stray.example.org was not validated \(.+\)\. Port 80/);
  await renew();
  expect(await complaints()).toEqual([]);
});

test("while the authority is away the certificate stays, the failure shows, and tries are spaced out", async () => {
  await everyNodeServesTheStoredOne();
  await pebble.stop();
  await letTimePass();
  const [{ cert }, late] = [await stored(), await expiry()];
  await renew(late);
  await renew(late);
  expect(await stored()).toMatchObject({ cert, failures: 1 });
  expect(await complaints()).toEqual([expect.stringMatching(/ECONNREFUSED.* tries again in 5 minutes/)]);
  expect((await certificateAt({ port: nodes[0].ports.imaps })).toString()).toBe(new X509Certificate(cert).toString());

  const newcomer = await startPostern({
    env: { ...env, POSTERN_HOSTNAME: "ca.example", POSTERN_HTTP_PORT: "off", POSTERN_HTTPS_PORT: "off" },
  });
  onTestFinished(() => newcomer.close());
  await expect.poll(() => newcomer.server.stderr).toContain("A certificate could not be obtained");
  expect((await certificateAt({ port: newcomer.ports.imaps })).subject).toContain("self-signed");
});
