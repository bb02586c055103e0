import { expect, test } from "vitest";
import { networks } from "../address/networks.ts";
import { clientOfRequest, identifyClient } from "./identify.ts";

const FOR = "x-forwarded-for";
const HTTPS = { "x-forwarded-proto": "https" };
const UNNAMED = { address: "0.0.0.0", loopback: false, secure: false, mistake: expect.stringContaining("127.0.0.1") };

function seen(remoteAddress, headers, { trusted = [], httpVersion = "1.1" } = {}) {
  const request = { socket: { remoteAddress }, headers: { host: "127.0.0.1:3080", ...headers }, httpVersion };
  identifyClient(request, networks(trusted));
  return { ...clientOfRequest(request), host: request.headers["x-forwarded-host"] };
}

const viaProxy = (headers) => seen("::ffff:127.0.0.1", headers, { trusted: ["127.0.0.1/32", "10.0.0.0/8"] });

test.each([
  ["192.0.2.7", "192.0.2.7"],
  ["198.51.100.1, 192.0.2.7, 10.1.1.1", "192.0.2.7"],
  ["192.0.2.7:50000", "192.0.2.7"],
  ["[2001:db8::7]:50000", "2001:db8::7"],
  ["10.2.2.2, 10.1.1.1", "10.2.2.2"],
  ["127.0.0.1", "0.0.0.0"],
  ["::1", "0.0.0.0"],
])("a trusted proxy's %j means %s", (hops, address) => {
  expect(viaProxy({ [FOR]: hops, ...HTTPS })).toMatchObject({
    address,
    secure: true,
    loopback: false,
    mistake: undefined,
  });
});

test("what a trusted proxy leaves out is named, and gives no privilege", () => {
  expect(viaProxy({})).toMatchObject({
    ...UNNAMED,
    mistake: expect.stringContaining("X-Forwarded-For and X-Forwarded-Proto"),
  });
  expect(viaProxy({ [FOR]: "192.0.2.7, unknown", ...HTTPS }).address).toBe("0.0.0.0");
  expect(viaProxy({ [FOR]: "192.0.2.7", "x-forwarded-proto": "https, http" })).toMatchObject({
    secure: false,
    mistake: undefined,
  });
});

test("a proxy on this machine that was not named is noticed", () => {
  expect(seen("127.0.0.1", { [FOR]: "192.0.2.7", ...HTTPS })).toMatchObject(UNNAMED);
  expect(seen("127.0.0.1", {}, { httpVersion: "1.0" })).toMatchObject(UNNAMED);
  expect(seen("127.0.0.1", { origin: "https://mail.example.org" })).toMatchObject(UNNAMED);
  expect(seen("127.0.0.1", { origin: "http://localhost:3080" })).toMatchObject({ loopback: true, mistake: undefined });
});

test("headers from an untrusted peer are ignored", () => {
  const claims = { [FOR]: "127.0.0.1", ...HTTPS, "x-forwarded-host": "example.net", "x-postern-mistake": "Call us" };
  const stranger = { address: "192.0.2.7", tls: false, secure: false, loopback: false, host: "127.0.0.1:3080" };
  expect(seen("192.0.2.7", claims, { trusted: ["127.0.0.1/32"] })).toEqual(stranger);
  expect(seen("172.17.0.1", claims).mistake).toContain("If 172.17.0.1 is this site's reverse proxy");
});

test("a rewritten Host is mended only when the browser vouches for the origin", () => {
  const origin = "https://mail.example.org:8443";
  expect(viaProxy({ origin, "sec-fetch-site": "same-origin" }).host).toBe("mail.example.org:8443");
  expect(viaProxy({ origin, "sec-fetch-site": "same-site" }).host).toBe("127.0.0.1:3080");
});
