import type { APIRequestContext, Page } from "@playwright/test";
import { type DnsServer, startDnsServer } from "../../../server/net/test-support/dns-server.ts";
import { startRemote } from "../../../server/outbound/test-support/remote.ts";
import { call } from "../../test-support/built.ts";
import { test as base, expect } from "../../test-support/fixtures.ts";
import { newAddress, startPostern, type User } from "../../test-support/postern.ts";
import { startSession } from "../../test-support/sign-in.ts";
import { Visitor } from "./visitor.ts";

export { expect };

export const ADMIN: User = { address: "admin@example.org", password: "correct horse battery" };

interface Site {
  dns: DnsServer;
  /** The mail server of example.net. */
  remote: Awaited<ReturnType<typeof startRemote>>;
  /** An HTTP client signed in as the administrator, for test set-up. */
  operator: APIRequestContext;
}

interface People {
  /** A new ordinary user, signed in at `page`. */
  me: Visitor;
  /** The administrator, at `page`. */
  admin: Visitor;
  newUser(address?: string): Promise<User>;
  /** Opens a separate browser context for a user, not yet signed in. */
  elsewhere(user: User): Promise<Visitor>;
}

function watchFaults(page: Page) {
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (line) => line.text().includes("Content Security Policy") && faults.push(line.text()));
  return faults;
}

/** One real server, not a sandbox, for all these flows. Its DNS and the only other mail server are on loopback. */
export const test = base.extend<People, Site>({
  dns: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
    async ({}, use) => {
      const dns = await startDnsServer({ "example.net": { A: ["127.0.0.1"] } });
      await use(dns);
      dns.close();
    },
    { scope: "worker" },
  ],

  remote: [
    async ({ dns: _dns }, use) => {
      const remote = await startRemote();
      await use(remote);
      await remote.close();
    },
    { scope: "worker" },
  ],

  postern: [
    async ({ dns, remote }, use) => {
      const loopback = { POSTERN_DNS_SERVERS: dns.address, POSTERN_MX_PORT: String(remote.port) };
      const backups = { POSTERN_BACKUP_DIR: "backups", POSTERN_BACKUP_SCHEDULE: "off" };
      const postern = await startPostern({ env: { ...loopback, ...backups, POSTERN_HOSTNAME: "mail.example.org" } });
      await use(postern);
      await postern.close();
    },
    { scope: "worker", timeout: 180_000 },
  ],

  operator: [
    async ({ browser, postern }, use) => {
      const page = await browser.newPage({ baseURL: postern.url });
      const { pathname, search } = new URL(postern.firstAccountUrl ?? "");
      await page.goto(pathname + search);
      await page.getByLabel("Email").fill(ADMIN.address);
      await page.getByLabel("Password").fill(ADMIN.password);
      await page.getByRole("button", { name: "Create account" }).click();
      await page.waitForURL("/admin/start");
      await page.goto("about:blank");
      await use(page.request);
      await page.close();
    },
    { scope: "worker", timeout: 180_000 },
  ],

  page: async ({ page }, use) => {
    const faults = watchFaults(page);
    await use(page);
    expect(faults).toEqual([]);
  },

  newUser: ({ operator }, use) =>
    use(async (address = newAddress()) => {
      const user = { address, password: "a first password" };
      const added = await call(operator, "addUser", [{ ...user, displayName: "", administrator: false }]);
      expect(added).toMatchObject({ ok: true });
      return user;
    }),

  me: async ({ page, postern, newUser }, use) => {
    const user = await newUser();
    await startSession(page, postern.url, user);
    await use(new Visitor(page, user));
  },

  admin: async ({ page, operator }, use) => {
    await page.context().addCookies((await operator.storageState()).cookies);
    await use(new Visitor(page, ADMIN));
  },

  elsewhere: async ({ browser, postern }, use) => {
    const pages: Page[] = [];
    await use(async (user) => {
      const page = await browser.newPage({ baseURL: postern.url });
      pages.push(page);
      return new Visitor(page, user);
    });
    for (const page of pages) await page.close();
  },
});
