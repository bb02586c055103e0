import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { FREE_PORTS, portsIn, READY } from "../test-support/postern.ts";
import { Launched, root, succeeded } from "../test-support/process.ts";
import { signInForm } from "../test-support/sign-in.ts";
import { deliver } from "../test-support/smtp.ts";

const USER_CODE = `
import { type Mail, startSandbox } from "postern/testing";

const sandbox = await startSandbox();
const mail: Mail[] = await sandbox.list({ to: "pat@example.org" });
console.log(mail.length, sandbox.ports.smtp > 0);
await sandbox.stop();
`;

let project: string;

/** Runs a command as a user's shell would, without the variables set by the npm that runs these tests. */
function launch(command: string[], cwd = project, env = {}) {
  const ofNpm = Object.keys(process.env).filter((name) => /^(npm_(?!config_(registry|cache)$)|INIT_CWD$)/.test(name));
  return new Launched(command, { cwd, env: { ...Object.fromEntries(ofNpm.map((name) => [name, undefined])), ...env } });
}
const run = async (command: string[], cwd?: string) => succeeded(command.join(" "), await launch(command, cwd).ended);

beforeAll(async () => {
  project = mkdtempSync(join(tmpdir(), "postern-project-"));
  writeFileSync(join(project, "package.json"), '{ "private": true, "type": "module" }');
  let source = `git+${pathToFileURL(root).href.replace(/\/$/, "")}`;
  if (process.env.TEST_INSTALL_FROM !== "git") {
    const packed = await run(["npm", "pack", "--json", "--pack-destination", project], root);
    expect(packed.stderr).not.toContain("Building");
    source = join(project, JSON.parse(packed.stdout)[0].filename);
  }
  await run(["npm", "install", "--prefer-offline", "--no-audit", "--no-fund", source]);
}, 1_200_000);
// The project has tens of thousands of files, which can take minutes to remove on a busy machine.
afterAll(() => rmSync(project, { recursive: true }), 1_200_000);

test("the package holds the build, and no sources, tests or build cache", () => {
  const installed = join(project, "node_modules/postern");
  const own = readdirSync(installed).filter((name) => name !== "node_modules");
  expect(own.sort().join(" ")).toBe(
    ".next LICENSE README.md bin dist docs next.config.ts npm-shrinkwrap.json package.json",
  );
  expect(readdirSync(join(installed, ".next"))).not.toContain("cache");
});

test("the package's shrinkwrap locks what it needs to run, and no development package", () => {
  const read = (path) => JSON.parse(readFileSync(path, "utf8"));
  const { packages } = read(join(project, "node_modules/postern/npm-shrinkwrap.json"));
  const locked = read(join(root, "package-lock.json")).packages;
  for (const name of Object.keys(read(join(root, "package.json")).dependencies)) {
    expect(packages[`node_modules/${name}`]).toEqual(locked[`node_modules/${name}`]);
  }
  expect(Object.keys(packages)).not.toContain("node_modules/vitest");
  expect(existsSync(join(root, "npm-shrinkwrap.json"))).toBe(false);
});

test("the installed postern takes mail and shows it in the webmail", async () => {
  const server = launch([join(project, "node_modules/.bin/postern"), "serve", "--sandbox"], project, FREE_PORTS);
  onTestFinished(async () => void succeeded("postern serve", await server.stop()));
  await server.printed(READY);
  const ports = portsIn(server.stdout);
  const url = `http://127.0.0.1:${ports.http}`;
  await deliver(ports.smtp, [
    { to: "pat@example.org", raw: "Subject: Installed\nContent-Type: text/html\n\n<b>Works</b>\n" },
  ]);

  const form = signInForm(await (await fetch(`${url}/login`)).text(), {
    address: "pat@example.org",
    password: "anything",
  });
  const signedIn = await fetch(`${url}/login`, {
    method: "POST",
    body: form,
    redirect: "manual",
    headers: { origin: url },
  });
  const headers = { cookie: signedIn.headers.getSetCookie()[0].split(";")[0] };
  const read = async (path: string) => {
    const response = await fetch(url + path, { headers });
    expect([path, response.status]).toEqual([path, 200]);
    return response.text();
  };

  const inbox = await read("/mail/inbox");
  expect(inbox).toContain("Installed");
  const assets = new Set(inbox.match(/\/_next\/static\/[\w./~-]+\.(js|css)/g));
  expect(assets.size).toBeGreaterThan(1);
  for (const asset of assets) await read(asset);
  const [{ id }] = JSON.parse(await read("/api/sandbox/messages"));
  expect(await read(`/api/emails/${id}/body`)).toContain("Works");
  expect(await read("/settings/account")).toContain("pat@example.org");
  expect(server.stderr).not.toMatch(/"level":"(warn|error)"/);
});

test("postern/testing has types, and runs by import and by require", async () => {
  const options = ["--ignoreConfig", "--strict", "--module", "nodenext", "--target", "es2022"];
  writeFileSync(join(project, "good.ts"), USER_CODE);
  writeFileSync(join(project, "bad.ts"), USER_CODE.replace("ports.smtp", "ports.gopher"));
  const tsc = [process.execPath, join(root, "node_modules/typescript/bin/tsc"), ...options, "good.ts", "bad.ts"];
  const { stdout } = await launch(tsc).ended;
  expect(stdout.trim().split("\n")).toEqual([expect.stringMatching(/^bad\.ts.*'gopher' does not exist/)]);

  expect((await run([process.execPath, "good.js"])).stdout).toBe("0 true\n");
  const required = 'typeof require("postern/testing").startSandbox';
  expect((await run([process.execPath, "--input-type=commonjs", "-p", required])).stdout).toBe("function\n");
});
