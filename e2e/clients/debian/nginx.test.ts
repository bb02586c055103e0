import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Browser, chromium, expect as expectOnPage } from "@playwright/test";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { createTemporaryFolder } from "../../../db/embedded/temporary-folder.ts";
import { generateSelfSigned } from "../../../server/net/tls/self-signed.ts";
import { ask, freePorts } from "../../deploying/requests.ts";
import { findBrowser } from "../../test-support/browser.ts";
import { Postern } from "../../test-support/postern.ts";
import { Launched, root } from "../../test-support/process.ts";

/** The source address that nginx uses when it plays the proxy that Postern is configured to trust. */
const NAMED = "127.0.0.2";

const folder = createTemporaryFolder("nginx");
const pair = await generateSelfSigned(["mail.example.org"]);
const [plain, shipped, careless, bare, unnamed] = await freePorts(5);
const postern = new Postern({ env: { POSTERN_TRUSTED_PROXIES: NAMED } });
const onPage = expectOnPage.configure({ timeout: 60_000 });
const get = (port, path) => ask(`https://127.0.0.1:${port}${path}`, { ca: pair.cert, servername: "mail.example.org" });
let nginx: Launched;
let browser: Browser;

function configuration() {
  const ours = readFileSync(join(root, "deploy/nginx.conf"), "utf8")
    .replace(/listen \[::\].*/g, "")
    .replace("listen 80", `listen 127.0.0.1:${plain}`)
    .replace("listen 443", `proxy_bind ${NAMED}; listen 127.0.0.1:${shipped}`)
    .replaceAll("/etc/ssl/mail/", "")
    .replaceAll("http://127.0.0.1:3080", postern.url);
  const server = (port, lines) =>
    `server { listen 127.0.0.1:${port} ssl; location / { proxy_pass ${postern.url}; ${lines} } }`;
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((use) => `${use}_temp_path ${use};`);
  return `daemon off; master_process off; pid pid; events {}
    http {
      access_log off; ssl_certificate fullchain.pem; ssl_certificate_key privkey.pem; ${temporary.join(" ")}
      ${ours}
      ${server(careless, `proxy_bind ${NAMED}; proxy_set_header X-Forwarded-Proto $scheme;`)}
      ${server(bare, `proxy_bind ${NAMED}; proxy_http_version 1.1;`)}
      ${server(unnamed, "")}
    }`;
}

beforeAll(async () => {
  await postern.start();
  const files = { "fullchain.pem": pair.cert, "privkey.pem": pair.key, "nginx.conf": configuration() };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder.path, name), content);
  nginx = new Launched(["/usr/sbin/nginx", "-p", folder.path, "-c", "nginx.conf", "-e", "stderr"], {
    cwd: folder.path,
  });
  const found = await findBrowser();
  browser = await chromium.launch({
    ...found,
    args: [...(found.args ?? []), "--no-proxy-server", "--host-resolver-rules=MAP * 127.0.0.1"],
  });
  await vi.waitFor(() => get(shipped, "/healthz").catch(() => expect.fail(nginx.stderr)), 30_000);
});
afterAll(async () => {
  await Promise.all([browser?.close(), nginx?.stop()]);
  await postern.close().finally(() => folder.remove());
});

test.each([
  ["the shipped configuration", shipped],
  ["one that rewrites Host and gives no address", careless],
])("behind %s, signing in works and new mail shows at once", async (_, port) => {
  const user = await postern.addUser();
  const page = await browser.newPage({ ignoreHTTPSErrors: true });
  await page.goto(`https://mail.example.org:${port}/`);
  await page.getByLabel("Email").fill(user.address);
  await page.getByLabel("Password").fill(user.password);
  const listening = page.waitForResponse(/\/api\/events/, { timeout: 90_000 });
  await page.getByRole("button", { name: "Sign in" }).click();
  await listening;
  expect(page.url()).toBe(`https://mail.example.org:${port}/mail/inbox`);
  expect(await page.context().cookies()).toContainEqual(
    expect.objectContaining({ name: "postern-session", secure: true }),
  );

  await postern.deliver({ to: user.address, raw: "From: sam@example.net\nSubject: Through the proxy\n\nHello\n" });
  await onPage(page.getByText("Through the proxy")).toBeVisible();
  await page.close();
});

test.each([
  [unnamed, "add it to POSTERN_TRUSTED_PROXIES"],
  [bare, "must set X-Forwarded-For and X-Forwarded-Proto"],
])("mistake %# takes no password, and explains itself on the page and in the log", async (port, advice) => {
  const { text } = await get(port, "/login");
  expect(text).toContain(advice);
  expect(text).not.toContain('type="password"');
  await expect.poll(() => postern.server.stderr).toContain(advice);
});

test("no proxy opens the metrics, which this machine still reads", async () => {
  for (const port of [shipped, careless, bare, unnamed]) expect((await get(port, "/metrics")).status).toBe(401);
  expect((await ask(`${postern.url}/metrics`)).status).toBe(200);
});

test("the policy and ACME's challenges get through", async () => {
  const headers = { host: "mta-sts.example.org" };
  const policy = await ask(`https://127.0.0.1:${shipped}/.well-known/mta-sts.txt`, {
    headers,
    ca: pair.cert,
    servername: "mail.example.org",
  });
  expect(policy.text).toContain("version: STSv1");
  expect((await ask(`http://127.0.0.1:${plain}/.well-known/acme-challenge/abc`)).text).toContain(
    "Postern is not waiting",
  );
});
