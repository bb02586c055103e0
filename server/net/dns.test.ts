import { afterAll, expect, test } from "vitest";
import { parseSettings } from "../settings/settings.ts";
import { createDns } from "./dns.ts";
import { startDnsServer } from "./test-support/dns-server.ts";

const long = "k".repeat(900);
const server = await startDnsServer({
  "example.net": { MX: [[10, "MX.example.net"]], TXT: ["short", long] },
  "mx.example.net": { A: ["127.0.0.1"], AAAA: ["::1"] },
  "alias.example.net": { CNAME: "mx.example.net" },
  "null.example.net": { MX: [[0, "."]] },
  "broken.example.net": "SERVFAIL",
});
const dns = createDns([server.address]);
afterAll(() => server.close());

test("tells a missing name from a missing record and from a failure", async () => {
  expect(await dns.mx("example.net")).toEqual({
    exists: true,
    records: [{ priority: 10, exchange: "mx.example.net" }],
  });
  expect(await dns.mx("null.example.net")).toEqual({ exists: true, records: [{ priority: 0, exchange: "" }] });
  expect(await dns.mx("mx.example.net")).toEqual({ exists: true, records: [] });
  expect(await dns.mx("none.example.net")).toEqual({ exists: false, records: [] });
  await expect(dns.mx("broken.example.net")).rejects.toMatchObject({ code: "unavailable" });
  await expect(dns.addresses("broken.example.net")).rejects.toMatchObject({ code: "unavailable" });
});

test("follows an alias to both kinds of address, and joins text that is too long for UDP", async () => {
  expect(await dns.addresses("alias.example.net")).toEqual(["127.0.0.1", "::1"]);
  expect(await dns.txt("example.net")).toEqual(["short", long]);
});

test("reads the list of servers", () => {
  const read = (list: string) => parseSettings({ POSTERN_DNS_SERVERS: list }).dnsServers;
  expect(read("127.0.0.1, localhost:5353,::1 [::1]:54")).toEqual([
    "127.0.0.1:53",
    "127.0.0.1:5353",
    "[::1]:53",
    "[::1]:54",
  ]);
  for (const wrong of ["dns.example.net", "127.0.0.1:0", "127.0.0.1:70000", ","]) {
    expect(() => read(wrong)).toThrow(/^POSTERN_DNS_SERVERS/);
  }
});
