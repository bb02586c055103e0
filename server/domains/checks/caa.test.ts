import { expect, onTestFinished, test } from "vitest";
import { createDns } from "../../net/dns.ts";
import { startDnsServer } from "../../net/test-support/dns-server.ts";
import { LETS_ENCRYPT } from "../../settings/exposure.ts";
import { checkCaa } from "./caa.ts";

const HOST = "mail.example.org";
const issue = (...values) => ({ CAA: values.map((value) => [0, "issue", value]) });

test.each([
  [{}, /^ok/],
  [{ "example.org": issue("other.example", " LetsEncrypt.org ; validationmethods=dns-01,http-01") }, /^ok/],
  [{ "example.org": issue("other.example"), [HOST]: issue("letsencrypt.org") }, /^ok/],
  [{ "example.org": issue(";"), [HOST]: { CAA: [[0, "iodef", "mailto:pat@example.org"]] } }, /^ok/],
  [{ "example.org": { CAA: [[128, "issuewild", ";"]] } }, /^ok/],
  [{ [HOST]: { CNAME: "a.example.com" }, "a.example.com": {}, "example.com": issue(";") }, /^ok/],
  [{ [HOST]: { CNAME: "a.example.com" }, "a.example.com": {}, "example.org": issue(";") }, /^problem .*no authority/],
  [{ [HOST]: { CNAME: "a.example.com" }, "a.example.com": issue(";") }, /^problem .*no authority/],
  [
    { "example.org": issue("other.example") },
    /^problem .*only other.example.* example.org. IN CAA 0 issue "letsencrypt.org"$/,
  ],
  [{ org: { CAA: [[0, "ISSUE", "notletsencrypt.org"]] } }, /^problem The CAA records of org /],
  [{ "example.org": { CAA: [[128, "tbs", "x"]] } }, /^problem .*unknown tag "tbs"/],
  [{ "example.org": issue("letsencrypt.org; validationmethods=dns-01") }, /^problem .*rules out http-01/],
  [{ "example.org": issue("letsencrypt.org; accounturi=https://ca.example/1") }, /^warning .*one ACME account/],
  [{ "example.org": "SERVFAIL" }, /^warning The DNS look-up of example.org failed/],
  [{ "example.net": issue("other.example") }, /^warning The CAA records of example.net /],
])("the CAA records of zone %# are judged", async (zone, expected) => {
  const server = await startDnsServer(zone);
  onTestFinished(server.close);
  const findings = await checkCaa([HOST, "mta-sts.example.net"], {
    dns: createDns([server.address]),
    directory: LETS_ENCRYPT,
  });
  expect(findings.map(({ level, detail }) => `${level} ${detail}`)).toEqual([expect.stringMatching(expected)]);
});
