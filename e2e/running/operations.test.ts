import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { get } from "node:https";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { createDatabase } from "../../db/test-support/database.ts";
import { SERVICES } from "../../server/settings/ports.ts";
import { urlOf } from "../test-support/database-url.ts";
import { Postern } from "../test-support/postern.ts";
import { root } from "../test-support/process.ts";
import { openSmtp } from "../test-support/smtp.ts";

const TOKEN = "a-token-for-prometheus";

const { database, drop } = await createDatabase();
const postern = new Postern({
  env: {
    DATABASE_URL: urlOf(database),
    POSTERN_METRICS_TOKEN: TOKEN,
    POSTERN_IMAPS_PORT: "off",
    POSTERN_LOG_LEVEL: "trace",
  },
});
beforeAll(() => postern.start());
afterAll(async () => {
  await postern.close();
  await drop();
});

const statusOf = async (path: string, headers = {}) => (await fetch(postern.url + path, { headers })).status;

test("with DATABASE_URL nothing is kept on disk, and a listener that is off is not bound", () => {
  expect(readdirSync(postern.folder.path)).toEqual([]);
  expect(Object.keys(postern.ports).sort()).toEqual(SERVICES.filter((service) => service !== "imaps").sort());
});

test("the first-account link is printed until there is an account, and the certificate outlasts a restart", async () => {
  expect(postern.firstAccountUrl).toMatch(`${postern.url}/setup?token=`);
  const [{ cert: ca }] = await database.query("SELECT cert FROM certificates");
  await postern.addUser();
  await postern.restart();
  expect(postern.firstAccountUrl).toBeUndefined();
  const [response] = await once(get(`${postern.secureUrl}/healthz`, { ca }), "response");
  expect(response.resume().statusCode).toBe(200);
});

test("metrics are for loopback or the token", async () => {
  const metrics = await (await fetch(`${postern.url}/metrics`)).text();
  expect(metrics).toMatch(/^postern_connections_total\{service="http"\} [1-9]/m);
  expect(metrics).toMatch(/^process_resident_memory_bytes \d+/m);
  const proxied = { "x-forwarded-for": "192.0.2.1" };
  expect(await statusOf("/metrics", proxied)).toBe(401);
  expect(await statusOf("/metrics", { ...proxied, authorization: "Bearer wrong" })).toBe(401);
  expect(await statusOf("/metrics", { ...proxied, authorization: `Bearer ${TOKEN}` })).toBe(200);
});

test("the log is JSON, and even at its most verbose holds no password and no mail", async () => {
  const user = await postern.addUser();
  const lmtp = await openSmtp(postern.ports.lmtp);
  await lmtp.send("LHLO client.example.net", "250");
  await lmtp.send("MAIL FROM:<>", "250");
  await lmtp.send(`RCPT TO:<${user.address}>`, "250");
  await lmtp.send("DATA", "354");
  await lmtp.send("Subject: confidential\r\n\r\nconfidential\r\n.", "250");
  await lmtp.send("QUIT", "221");
  await expect(postern.imap({ ...user, password: "confidential" })).rejects.toMatchObject({
    authenticationFailed: true,
  });
  await (await postern.imap(user)).logout();

  const { server } = postern;
  await postern.restart();
  for (const line of server.stderr.trim().split("\n")) expect(JSON.parse(line)).toHaveProperty("level");
  expect(server.stderr + server.stdout).not.toMatch(new RegExp(`confidential|${user.password}`));
});

// Turbopack links there whatever it cannot bundle, such as pg and pino, and npm packs no links.
test("the webmail's build needs no links to packages", () => {
  const links = join(root, ".next", "node_modules");
  expect(existsSync(links) ? readdirSync(links) : []).toEqual([]);
});
