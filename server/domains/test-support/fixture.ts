import { afterAll } from "vitest";
import { startTestAccounts } from "../../accounts/test-support/accounts.ts";
import { createDns } from "../../net/dns.ts";
import { startDnsServer } from "../../net/test-support/dns-server.ts";
import { DkimKeys } from "../../outbound/dkim/keys.ts";
import { DkimRotation } from "../../outbound/dkim/rotation.ts";
import { parseSettings } from "../../settings/settings.ts";
import { mailDatabase } from "../../store/mail-database.ts";
import { openTestStore } from "../../store/test-support/store.ts";
import { createDomainSetup } from "../domains.ts";

const SITE = { POSTERN_DOMAIN: "example.org", POSTERN_HOSTNAME: "mail.example.org", POSTERN_PORT_OFFSET: "0" };

/** One database and one DNS server for a file. The local domains are example.org and bücher.example. */
export async function useDomains() {
  const { database, store, close } = await openTestStore({ background: false });
  const accounts = await startTestAccounts({ database, store });
  await accounts.administration.domains.add("bücher.example");
  const dns = await startDnsServer();
  const keys = new DkimKeys(mailDatabase(database), "example.org");
  afterAll(() => close().finally(dns.close));
  const outbound = {
    dkimRecords: (domain) => keys.records(domain),
    dkimRotation: new DkimRotation(mailDatabase(database), keys),
  };
  const setup = (env = {}) =>
    createDomainSetup({
      settings: parseSettings({ ...SITE, ...env }),
      accounts,
      outbound,
      dns: createDns([dns.address]),
    });
  return { accounts, database, store, dns, setup };
}
