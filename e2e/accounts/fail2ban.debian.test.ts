import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { prettyFactory } from "pino-pretty";
import { afterAll, expect, test } from "vitest";
import { startDnsServer } from "../../server/net/test-support/dns-server.ts";
import { startPostern } from "../test-support/postern.ts";

const DEPLOY = fileURLToPath(new URL("../../deploy/fail2ban", import.meta.url));
const dns = await startDnsServer();
const postern = await startPostern({
  env: { POSTERN_DNS_SERVERS: dns.address, POSTERN_TRUSTED_PROXIES: "127.0.0.1", POSTERN_PROXY_PROTOCOL: "127.0.0.1" },
});
afterAll(() => postern.close().finally(dns.close));
