import { expect, test } from "vitest";
import { parseSettings } from "./settings.ts";

test("ACME is off unless it is turned on, and always in a sandbox", () => {
  for (const POSTERN_ACME of ["", "off"]) expect(parseSettings({ POSTERN_ACME }).acme).toBeUndefined();
  expect(parseSettings({ POSTERN_ACME: "on" }, { sandbox: true }).acme).toBeUndefined();
  expect(parseSettings({ POSTERN_ACME: "On" })).toMatchObject({
    acme: { directory: expect.stringContaining("letsencrypt.org") },
    mtaSts: "enforce",
  });
  expect(parseSettings({}).mtaSts).toBe("testing");
});

test("proxies are addresses or networks", () => {
  const { trustedProxies } = parseSettings({ POSTERN_TRUSTED_PROXIES: "localhost, 10.0.0.0/8 ::1," });
  expect(trustedProxies).toEqual(["127.0.0.1/32", "10.0.0.0/8", "::1/128"]);
});

test.each([
  ...["0.0.0.0/0", "::/0", "nginx", "10.1", "10.0.0.0/33", "10.0.0.1/", "127.0.0.1:80"].map((value) => ({
    POSTERN_TRUSTED_PROXIES: value,
  })),
  { POSTERN_PROXY_PROTOCOL: "on" },
  { POSTERN_PROXY_PROTOCOL_SERVICES: "imap,gopher" },
  { POSTERN_CONNECTIONS_PER_ADDRESS: "0" },
  { POSTERN_MAX_CONNECTIONS: "many" },
  { POSTERN_ACME: "http://ca.example/directory" },
  { POSTERN_ACME: "on", POSTERN_TLS_CERT: "a", POSTERN_TLS_KEY: "b" },
])("%j is refused by name", (environment) => {
  expect(() => parseSettings(environment)).toThrow(new RegExp(`^${Object.keys(environment)[0]} `));
});
