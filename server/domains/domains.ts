import { domainToASCII } from "node:url";
import { canonicalDomain } from "../accounts/address.ts";
import type { Accounts } from "../accounts/api.ts";
import { PosternError } from "../errors.ts";
import type { Dns } from "../net/dns.ts";
import type { Outbound } from "../outbound/api.ts";
import type { Settings } from "../settings/settings.ts";
import type { CheckedRecord, DomainRecord, DomainSetup } from "./api.ts";
import { checkRecord } from "./check.ts";
import { checkHost } from "./check-host.ts";
import { type BoundPort, endpointsOf } from "./endpoints.ts";
import { mtaStsPolicy, recordsFor } from "./records.ts";

export interface DomainSetupOptions {
  settings: Settings;
  accounts: Pick<Accounts, "administration">;
  outbound: Pick<Outbound, "dkimRecords">;
  dns: Dns;
  boundPort?: BoundPort;
}

/** Anyone on the web can cause the list to be asked for, and making it counts every account. */
const NAMES_KEPT_FOR = 1000;

export function createDomainSetup({ settings, accounts, outbound, dns, boundPort }: DomainSetupOptions): DomainSetup {
  let kept: { names: Promise<string[]>; until: number } | undefined;

  function names(): Promise<string[]> {
    if (!kept || kept.until <= performance.now()) {
      const listed = accounts.administration.domains.list().then((all) => all.map(({ name }) => domainToASCII(name)));
      kept = { names: listed, until: performance.now() + NAMES_KEPT_FOR };
    }
    return kept.names;
  }

  async function records(written: string): Promise<DomainRecord[]> {
    const domain = asciiName(written);
    if (domain === null) throw new PosternError("not-found", "That is not one of this server's domains.");
    return recordsFor(domain, await outbound.dkimRecords(domain), settings, boundPort);
  }

  return {
    names,
    records,
    async check(written): Promise<CheckedRecord[]> {
      const domain = asciiName(written) ?? "";
      const judged = (await records(written)).map(async (record) => ({
        ...record,
        ...(await checkRecord({ record, domain, dns, settings })),
      }));
      return Promise.all(judged);
    },
    checkHost: () => checkHost(dns, settings),
    clientSettings: () => endpointsOf(settings, boundPort).map(({ service: _, ...endpoint }) => endpoint),
    mtaStsPolicy: () => mtaStsPolicy(settings),
  };
}

/** Null if it is not a domain name. */
export function asciiName(written: string): string | null {
  const name = canonicalDomain(written.trim().replace(/\.$/, ""));
  return name === null ? null : domainToASCII(name);
}
