import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { createDns } from "../../server/net/dns.ts";
import { generateSelfSigned } from "../../server/net/tls/self-signed.ts";
import { useSending } from "../../server/outbound/test-support/fixture.ts";
import { startRemote } from "../../server/outbound/test-support/remote.ts";
import { startUnbound } from "./unbound.ts";

const world = await useSending();
const folder = mkdtempSync(join(tmpdir(), "postern-dane-"));
const run = (line) => execFileSync("sh", ["-c", line], { cwd: folder, encoding: "utf8", stdio: "pipe" });

/** Writes NAME.pem and NAME.key. */
function certify(name, { issuer, constraints = "CA:FALSE", host = name, subject = name }) {
  const signer = issuer ? `-CA ${issuer}.pem -CAkey ${issuer}.key` : "";
  const extensions = `-addext basicConstraints=${constraints} -addext subjectAltName=DNS:${host}`;
  const key = `-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key`;
  run(`openssl req -x509 -config /dev/null ${key} -subj /CN=${subject} ${signer} ${extensions} -out ${name}.pem`);
}
const read = (file) => readFileSync(join(folder, file), "utf8");
const presenting = (...chain) => ({
  key: read(`${chain[0]}.key`),
  cert: chain.map((name) => read(`${name}.pem`)).join(""),
});

/** The record's data comes from OpenSSL, and not from the code under test. */
function tlsa(usage, selector, matchingType, name) {
  const der = selector === 0 ? `x509 -in ${name}.pem -outform DER` : `pkey -in ${name}.key -pubout -outform DER`;
  const digest = ["cat", "openssl sha256 -binary", "openssl sha512 -binary"][matchingType];
  return `${usage} ${selector} ${matchingType} ${run(`openssl ${der} | ${digest} | od -An -v -tx1`).replace(/\s/g, "")}`;
}

certify("root", { constraints: "CA:TRUE" });
certify("issuer", { issuer: "root", constraints: "CA:TRUE,pathlen:0" });
certify("good", { issuer: "issuer", host: "*.signed.example" });
certify("elsewhere", { issuer: "issuer", host: "other.example" });
certify("by-leaf", { issuer: "elsewhere", host: "*.signed.example" });
certify("sub", { issuer: "issuer", constraints: "CA:TRUE" });
certify("too-deep", { issuer: "sub", host: "*.signed.example" });
certify("namesake", { constraints: "CA:TRUE", subject: "issuer" });
certify("by-namesake", { issuer: "namesake", host: "*.signed.example" });

const first = await startRemote();
const { port } = first;
await first.close();
const OTHER_KEY = `3 1 1 ${"ab".repeat(32)}`;
const TAMPERED = "cd".repeat(32);
const GOOD_KEY = tlsa(3, 1, 1, "good");
const records = (host, list) => list.map((data) => `_${port}._tcp.${host} TLSA ${data}`).join("\n");
/** NAME.signed.example, whose one host is mx-NAME. */
const domain = (name, ...list) => `${name} MX 10 mx-${name}\nmx-${name} A 127.0.0.1\n${records(`mx-${name}`, list)}`;

const unbound = await startUnbound(folder, {
  signed: [
    domain("ee", OTHER_KEY, GOOD_KEY),
    domain("ee-whole", tlsa(3, 0, 2, "elsewhere")),
    domain("ta", tlsa(2, 1, 1, "issuer")),
    domain("ta-root", tlsa(2, 0, 1, "root")),
    domain("ta-key", tlsa(2, 1, 0, "root")),
    domain("wrong", OTHER_KEY),
    domain("none"),
    domain("unusable", `1 1 1 ${"ab".repeat(32)}`),
    domain("bogus", `3 1 1 ${TAMPERED}`),
    domain("long", GOOD_KEY, ...Array.from({ length: 30 }, () => `3 1 2 ${randomBytes(64).toString("hex")}`)),
    `no-mx A 127.0.0.1\n${records("no-mx", [OTHER_KEY])}`,
    "alias CNAME wrong",
    "host-alias MX 10 to-wrong\nto-wrong CNAME mx-wrong",
    `${domain("record-alias")}_${port}._tcp.mx-record-alias CNAME _${port}._tcp.mx-wrong`,
    `out MX 10 to-plain\nto-plain CNAME mx.plain.example.\n${records("to-plain", [OTHER_KEY])}`,
    "hosted MX 10 mx.plain.example.",
    "backup MX 10 mx-bogus\nbackup MX 20 mx-wrong\nbackup MX 30 mx-ee",
  ].join("\n"),
  root: `plain.example MX 10 mx.plain.example.\nmx.plain.example A 127.0.0.1\n${records("mx.plain.example", [OTHER_KEY])}`,
  tamper: (zone) => zone.replace(TAMPERED, GOOD_KEY.slice(6)),
});
afterAll(() => {
  unbound.close();
  rmSync(folder, { recursive: true });
});

/** Sends to a server with these options, and returns the recipient's state after `attempts`. */
async function attempt(name, serverOptions, { attempts = 1, env, ...options } = {}) {
  await world.remote.close();
  world.remote = await startRemote({ ...serverOptions, port });
  const dns = createDns([unbound.address]);
  const outbound = world.node({ dns, env: { POSTERN_DNS_SERVERS: unbound.address, ...env }, ...options });
  const { id, messageId } = await outbound.send(
    world.letter(`ada@${name.includes(".") ? name : `${name}.signed.example`}`),
  );
  for (let made = 1; made <= attempts; made++) {
    if (made > 1) await outbound.admin.retry(id);
    await expect.poll(() => world.count(`outbound_deliveries WHERE id = ${id} AND attempts < ${made}`)).toBe(0);
  }
  await outbound.close();
  const [{ state, detail }] = (await outbound.progress(world.pat.id, [messageId])).get(messageId).recipients;
  expect(world.remote.received).toHaveLength(state === "delivered" ? 1 : 0);
  return `${state}: ${detail}`;
}

const DELIVERED = /^delivered/;
const MISMATCH = /^deferred: .* does not match its TLSA records/;
const NO_TLS = { disabledCommands: ["STARTTLS"] };

test.each([
  ["DANE-EE needs one matching record", "ee", ["good"], DELIVERED],
  ["DANE-EE ignores the certificate's names", "ee-whole", ["elsewhere"], DELIVERED],
  ["DANE-EE does not match an issuer", "ee-whole", ["by-leaf", "elsewhere"], MISMATCH],
  ["DANE-TA with an intermediate", "ta", ["good", "issuer"], DELIVERED],
  ["DANE-TA with a root", "ta-root", ["good", "issuer", "root"], DELIVERED],
  ["DANE-TA with a key that only DNS has", "ta-key", ["good", "issuer"], DELIVERED],
  ["DANE-TA checks the name", "ta", ["elsewhere", "issuer"], MISMATCH],
  ["DANE-TA checks signatures", "ta", ["by-namesake", "issuer"], MISMATCH],
  ["DANE-TA wants authorities as issuers", "ta", ["by-leaf", "elsewhere", "issuer"], MISMATCH],
  ["DANE-TA keeps to the path length", "ta", ["too-deep", "sub", "issuer"], MISMATCH],
  ["an answer too long for UDP", "long", ["good"], DELIVERED],
  ["is read in full", "long", ["elsewhere"], MISMATCH],
  ["a domain without MX", "no-mx", ["good"], MISMATCH],
  ["a domain that is an alias", "alias", ["good"], MISMATCH],
  ["a host that is an alias", "host-alias", ["good"], MISMATCH],
  ["records behind an alias", "record-alias", ["good"], MISMATCH],
  ["a signed alias for an unsigned host", "out", ["good"], MISMATCH],
  ["no records", "none", ["good"], DELIVERED],
  ["unusable records take any certificate", "unusable", ["good"], DELIVERED],
  ["records of an unsigned domain are ignored", "plain.example", ["good"], DELIVERED],
  ["and of an unsigned host", "hosted", ["good"], DELIVERED],
  ["a bogus signature", "bogus", ["good"], /^deferred: .*SERVFAIL/],
  ["hosts that fail lead to the next", "backup", ["good"], DELIVERED],
])("%s", async (_name, name, chain, expected) => {
  expect(await attempt(name, presenting(...chain))).toMatch(expected);
});

test.each(["ee", "unusable"])("%s: a host with TLSA records never gets plain text", async (name) => {
  expect(await attempt(name, NO_TLS, { attempts: 4 })).toMatch(/^deferred: No verified TLS/);
});

test("DANE can be turned off", async () => {
  expect(await attempt("wrong", {}, { env: { POSTERN_DANE_RESOLVER: "off" } })).toMatch(DELIVERED);
});

test("DANE outranks MTA-STS both ways, and the policy still holds for a host without records", async () => {
  const enforce = `INSERT INTO mta_sts_policies (domain, id, mode, mx, fetched_at, expires_at)
    SELECT name || '.signed.example', '1', 'enforce', '{*.signed.example}', now(), now() + interval '1 day'
    FROM unnest('{ee,wrong,none}'::text[]) AS name`;
  await world.database.query(enforce);
  const trusted = await generateSelfSigned(["mx-wrong.signed.example"]);
  expect(await attempt("ee", presenting("good"))).toMatch(DELIVERED);
  expect(await attempt("wrong", trusted, { ca: [trusted.cert] })).toMatch(MISMATCH);
  expect(await attempt("none", presenting("good"))).toMatch(/^deferred: No verified TLS/);
});
