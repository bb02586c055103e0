import { afterAll, expect, test } from "vitest";
import { parseSettings } from "../settings/settings.ts";
import { createDns } from "./dns.ts";
import { blockListProblem, checkBlockLists } from "./dnsbl.ts";
import { startDnsServer } from "./test-support/dns-server.ts";

const KEY = "k7abcdefghijklmnopqrstuvwx";
const server = await startDnsServer();
afterAll(server.close);
const dns = createDns([server.address]);
const lists = (text) => parseSettings({ POSTERN_DNSBL: text }).blockLists;

async function resultOf(records, entry = "bl.example") {
  server.set(`7.2.0.192.${lists(entry)[0].zone}`, records);
  return (await checkBlockLists(dns, lists(entry), "192.0.2.7"))[0];
}

test("no list is asked unless one is named", async () => {
  expect(await checkBlockLists(dns, parseSettings({}).blockLists, "192.0.2.7")).toEqual([]);
  expect(server.questions).toEqual([]);
});

test.each([
  [["127.0.0.2"], "listed"],
  [["127.1.0.7"], "listed"],
  [["127.0.0.4", "127.255.255.254"], "listed"],
  [[], "clear"],
  [["127.255.255.252"], "unusable"],
  [["127.255.255.254"], "unusable"],
  [["127.255.255.255"], "unusable"],
  [["127.0.0.1"], "unusable"],
  [["127.0.0.255"], "unusable"],
  [["198.51.100.80"], "unusable"],
  [["0.0.0.0"], "unusable"],
])("the answer %j is %s", async (A, status) => {
  expect(await resultOf({ A })).toMatchObject({ list: "bl.example", status });
});

test.each([
  ["127.0.0.4", "127.0.0.4", "listed"],
  ["127.0.0.4", "127.0.0.40", "clear"],
  ["127.0.0.[2..4;9]", "127.0.0.9", "listed"],
  ["127.0.0.[2..4;9]", "127.0.0.10", "clear"],
  ["127.[0..255].[0..255].[0..255]", "127.255.255.254", "unusable"],
])("the filter %s takes %s as %s", async (filter, answer, status) => {
  expect((await resultOf({ A: [answer] }, `BL.example.=${filter}`)).status).toBe(status);
});

test("a list that lists every address is ignored, and one that lacks the test address is reported", async () => {
  server.set("1.0.0.127.closed.example", { A: ["127.0.0.2"] });
  expect((await resultOf({ A: ["127.0.0.2"] }, "closed.example")).problem).toContain("lists every address");
  expect(await blockListProblem(dns, lists("typo.example")[0])).toContain("lacks the test address");
});

test("a key is in no result and no error, and a reason is one line", async () => {
  const zone = `${KEY}.zen.dq.example.net`;
  expect(await resultOf({ A: ["127.0.0.2"], TXT: [`See\r\nX: ${zone.toUpperCase()}`] }, zone)).toEqual({
    list: "zen.dq.example.net",
    status: "listed",
    codes: ["127.0.0.2"],
    reason: "See X: *.ZEN.DQ.EXAMPLE.NET",
  });
  expect(await resultOf("SERVFAIL", zone)).toEqual({
    list: "zen.dq.example.net",
    status: "no-answer",
    problem: "zen.dq.example.net gave no answer.",
  });
  expect(lists(`${KEY}.example.net abc.bl.example.net`).map(({ name }) => name)).toEqual([
    "example.net",
    "bl.example.net",
  ]);
  expect(() => lists(`${zone}=127.0.0`)).toThrow(/^POSTERN_DNSBL is not valid\./);
});

test.each(["on", "a.example=", "a.example=127.0.0.256", "a.example=127.0.0.[4..2]", "a.example*2", "http://a.example"])(
  "%s is refused",
  (text) => expect(() => lists(text)).toThrow("POSTERN_DNSBL"),
);
