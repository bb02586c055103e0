import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:https";
import { text } from "node:stream/consumers";
import { afterAll, beforeEach, expect, test } from "vitest";
import { createTestDatabase } from "../../../db/test-support/database.ts";
import { createCertificateReport } from "../../../server/domains/certificates.ts";
import { silentLog as log } from "../../../server/logging/logger.ts";
import { createDns } from "../../../server/net/dns.ts";
import { startDnsServer } from "../../../server/net/test-support/dns-server.ts";
import { CertificateReloader } from "../../../server/net/tls/certificate-reloader.ts";
import { parseSettings } from "../../../server/settings/settings.ts";
import { ask } from "../../deploying/requests.ts";
import { startPebble } from "./pebble.ts";

const HOST = "mail.example.org";
const [GOOD, OTHER, BAD] = ["mta-sts.example.org", "autoconfig.example.org", "mta-sts.example.net"];

const dns = await startDnsServer({ "ca.example": { A: ["127.0.0.1"] }, [HOST]: { A: ["127.0.0.1"] } });
const { database, drop } = await createTestDatabase();
const { pebble, folder, ca, key, acmePort } = await startPebble(dns.address, {
  env: { PEBBLE_VA_ALWAYS_VALID: "1" },
  domainBlocklist: ["blocked.example"],
});

/**
 * A hook in the proxy in front of Pebble. Given the request's path and the last order's names, it may return an answer
 * that Pebble cannot be made to give.
 */
let interfere: (path: string, names: string[]) => unknown;
let ordered = [];
let requests = [];
const front = createServer({ cert: ca, key }, async (request, response) => {
  const { url, method, headers } = request;
  const body = await text(request);
  if (url === "/order-plz") {
    ordered = JSON.parse(Buffer.from(JSON.parse(body).payload, "base64url")).identifiers.map(({ value }) => value);
  }
  requests.push(url);
  const forward = { method, headers, ca, servername: "ca.example", body };
  const answer = interfere(url, ordered) || (await ask(`https://127.0.0.1:${acmePort}${url}`, forward));
  response.writeHead(answer.status, answer.headers).end(answer.text);
}).listen(0, "127.0.0.1");
await once(front, "listening");

afterAll(async () => {
  front.close();
  dns.close();
  await pebble.stop();
  await drop();
  folder.remove();
});
beforeEach(async () => {
  interfere = () => null;
  await database.query("DELETE FROM acme_certificates");
});

const settings = parseSettings({
  POSTERN_HOSTNAME: HOST,
  POSTERN_ACME: `https://ca.example:${front.address().port}/dir`,
});
const site = { database, settings, log, ca, dns: createDns([dns.address]), domains: { names: async () => [] } };
const problem = (status, type, detail, { headers = {}, subproblems } = {}) => ({
  status,
  headers: { "content-type": "application/problem+json", ...headers },
  text: JSON.stringify({ type: `urn:ietf:params:acme:error:${type}`, detail, subproblems }),
});
const letTimePass = () => database.query("UPDATE acme_certificates SET retry_at = now(), deferred_names = '{}'");

/** Runs a renewal with fresh state, as another node or a restarted one would. */
async function renew(...others) {
  requests = [];
  await (await CertificateReloader.open({ ...site, otherNames: async () => others })).renewal.run();
  const [row] = await database.query(
    "SELECT *, extract(epoch FROM retry_at - now())::int AS wait FROM acme_certificates",
  );
  const names = row.cert && new X509Certificate(row.cert).subjectAltName.replaceAll("DNS:", "").split(", ");
  return { ...row, names: new Set(names) };
}

test("names that Pebble's policy forbids, or that it finds malformed, are left out", async () => {
  const { names, problem } = await renew(GOOD, "mta-sts.blocked.example", OTHER, "a_b.example.org");
  expect(names).toEqual(new Set([HOST, GOOD, OTHER]));
  expect(problem).toMatch(/mta-sts.blocked.example was refused \(.*policy/);
  expect(problem).toContain("a_b.example.org was refused");
});

const subproblems = [{ type: "caa", detail: "Not us", identifier: { type: "dns", value: BAD.toUpperCase() } }];
test.each([
  ["/order-plz", problem(400, "rejectedIdentifier", "Refer to the subproblems", { subproblems })],
  ["/order-plz", problem(403, "compound", "Several", { subproblems })],
  ["/order-plz", problem(400, "rejectedIdentifier", `Cannot issue for "${BAD}": forbidden by policy`)],
  ["/order-plz", problem(400, "rejectedIdentifier", "The server will not issue for the identifier")],
  ["/order-plz", problem(400, "malformed", `One of ${HOST}, ${GOOD}, ${BAD} and ${OTHER} is not allowed`)],
  ["/finalize-order", problem(403, "caa", "Rechecking CAA failed", { subproblems })],
  ["/finalize-order", problem(403, "caa", `CAA record for ${BAD} prevents issuance`)],
  ["/finalize-order", problem(403, "caa", "CAA prevents issuance")],
])("refusal %#, at %s, costs only its name, and no second certificate is ordered", async (path, answer) => {
  interfere = (url, names) => url.startsWith(path) && names.includes(BAD) && answer;
  const first = await renew(GOOD, BAD, OTHER);
  expect(first.names).toEqual(new Set([HOST, GOOD, OTHER]));
  expect(first.problem).toMatch(/^mta-sts.example.net was refused \([^(]*\)\.$/);
  await letTimePass();
  expect((await renew(GOOD, BAD, OTHER)).cert).toBe(first.cert);
});

test("a refusal of every order blames no name, and is not searched for long", async () => {
  interfere = (url) => url === "/order-plz" && problem(403, "unauthorized", "The account is paused");
  expect(await renew(GOOD, BAD)).toMatchObject({ cert: null, problem: "Ordering failed (The account is paused)." });
  expect(requests.filter((url) => url === "/order-plz")).toHaveLength(2);
});

const after = (value, more) => ({ headers: { "retry-after": value, ...more } });
test.each([
  ["/order-plz", problem(429, "rateLimited", "Too many new orders", after("7200")), 7200],
  ["/order-plz", problem(403, "rateLimited", `Too many for ${HOST}, ${GOOD}`, after("7200")), 7200],
  ["/sign-me-up", problem(429, "rateLimited", "Too many accounts"), 300],
  [
    "/dir",
    {
      status: 503,
      text: "<html>",
      ...after("Sun, 06 Nov 1994 10:00:00 GMT", { date: "Sun, 06 Nov 1994 08:00:00 GMT" }),
    },
    7200,
  ],
  [
    "/nonce-plz",
    { status: 503, ...after("Sun Nov  6 10:00:00 1994", { date: "Sun, 06 Nov 1994 08:00:00 GMT" }) },
    7200,
  ],
  ["/my-order", problem(503, "serverInternal", "Busy", after("7200")), 7200],
  ["/finalize-order", problem(429, "rateLimited", "Too many", after("99999999999999999999")), 604_800],
  ["/order-plz", problem(429, "rateLimited", "Too many", after("soon")), 300],
])("pause %#, asked for at %s, holds for every node and for other names", async (path, answer, seconds) => {
  interfere = (url) => url.startsWith(path) && answer;
  const { wait, cert } = await renew(GOOD);
  expect([cert, Math.round(wait / 100) * 100]).toEqual([null, seconds]);
  interfere = () => null;
  await renew(GOOD, OTHER);
  expect(requests).toEqual([]);
  await letTimePass();
  expect(await renew(GOOD, OTHER)).toMatchObject({ names: new Set([HOST, GOOD, OTHER]), problem: null });
});

test("a domain's own rate limit keeps only its names waiting", async () => {
  const limit = problem(429, "rateLimited", 'too many certificates already issued for "example.net"', after("7200"));
  interfere = (url, names) => url === "/order-plz" && names.includes(BAD) && limit;
  expect((await renew(GOOD, BAD)).names).toEqual(new Set([HOST, GOOD]));
  interfere = () => null;
  await database.query("UPDATE acme_certificates SET retry_at = now()");
  expect((await renew(GOOD, BAD)).problem).toMatch(/^mta-sts.example.net is left out until /);
  expect(requests).toEqual([]);
  expect((await renew(GOOD, BAD, OTHER)).names).toEqual(new Set([HOST, GOOD, OTHER]));
  await letTimePass();
  expect((await renew(GOOD, BAD, OTHER)).names).toContain(BAD);
});

test("a short overload while waiting for an order is sat out", async () => {
  const answers = [problem(503, "serverInternal", "Busy", after("1"))];
  interfere = (url) => url.startsWith("/my-order") && answers.pop();
  expect(await renew(GOOD)).toMatchObject({ names: new Set([HOST, GOOD]), problem: null });
  expect(answers).toEqual([]);
});

test("CAA records are held against the names in the authority's directory", async () => {
  const caa = async () =>
    (await createCertificateReport(site).check()).find(({ subject }) => subject.startsWith("CAA"));
  dns.set("example.org", { CAA: [[0, "issue", "pki.example.com"]] });
  expect(await caa()).toMatchObject({ level: "warning", detail: expect.stringContaining("did not tell its name") });
  const directory = (...caaIdentities) => ({ status: 200, text: JSON.stringify({ meta: { caaIdentities } }) });
  interfere = () => directory("other.example", "PKI.example.com");
  expect((await caa()).level).toBe("ok");
  interfere = () => directory("other.example");
  expect(await caa()).toMatchObject({ level: "problem", detail: expect.stringContaining('issue "other.example"') });
});
