import { domainToASCII } from "node:url";
import type { Accounts } from "../accounts/api.ts";
import { asciiDomain } from "../address/remote.ts";
import { PosternError } from "../base/errors.ts";
import { isWithin } from "../dns/names.ts";
import type { Dns } from "../net/dns.ts";
import type { Outbound } from "../outbound/api.ts";
import type { Settings } from "../settings/settings.ts";
import type { CheckedRecord, DomainRecord, DomainSetup, SetupFinding } from "./api.ts";
import { checkHost } from "./checks/host.ts";
import { checkRecord } from "./checks/record.ts";
import { type BoundPort, endpointsOf } from "./endpoints.ts";
import { hostSpfRecord, mtaStsPolicy, recordsFor, zoneLine } from "./records.ts";
import { createKeyRotation, type RotationOptions } from "./rotation.ts";

export interface DomainSetupOptions {
  settings: Settings;
  accounts: Pick<Accounts, "administration">;
  outbound: Pick<Outbound, "dkimRecords"> & { dkimRotation: RotationOptions["keys"] };
  dns: Dns;
  boundPort?: BoundPort;
}

/** The list of domains is cached, because anonymous web requests need it and building it counts every account. */
const NAMES_CACHE_TIME = 1000;

export function createDomainSetup({ settings, accounts, outbound, dns, boundPort }: DomainSetupOptions): DomainSetup {
  let cached: { names: Promise<string[]>; until: number } | undefined;

  function names(): Promise<string[]> {
    if (!cached || cached.until <= performance.now()) {
      const listed = accounts.administration.domains.list().then((all) => all.map(({ name }) => domainToASCII(name)));
      cached = { names: listed, until: performance.now() + NAMES_CACHE_TIME };
    }
    return cached.names;
  }

  /** Returns the most specific local domain that equals or contains the host name. */
  async function domainOfHost(): Promise<string | undefined> {
    const enclosing = (await names()).filter((name) => isWithin(settings.hostname, name));
    return enclosing.sort((a, b) => b.length - a.length)[0];
  }

  async function records(written: string): Promise<DomainRecord[]> {
    const domain = parse(written);
    const facts = {
      dkim: await outbound.dkimRecords(domain),
      rotation: await outbound.dkimRotation.state(domain),
      // If the host name is itself a domain it already has an SPF record, and a second would invalidate both.
      hasHost: domain !== settings.hostname && domain === (await domainOfHost()),
    };
    return recordsFor(domain, facts, settings, boundPort);
  }

  function check(domain: string, wanted: DomainRecord[]): Promise<CheckedRecord[]> {
    return Promise.all(
      wanted.map(async (record) => ({ ...record, ...(await checkRecord({ record, domain, dns, settings })) })),
    );
  }

  async function checkHostSpf(): Promise<SetupFinding[]> {
    const { hostname: subject } = settings;
    if (!subject.includes(".") || (await domainOfHost())) return [];
    const record = hostSpfRecord(settings);
    const { status, detail } = await checkRecord({ record, domain: subject, dns, settings });
    if (status === "ok") return [{ subject, level: "ok", detail: "Its SPF record admits it." }];
    if (status === "unknown") return [{ subject, level: "warning", detail, isUnanswered: true }];
    return [{ subject, level: "warning", detail: `${detail} Publish: ${zoneLine(record)}` }];
  }

  return {
    names,
    records,
    check: async (written) => check(parse(written), await records(written)),
    rotation: createKeyRotation({ keys: outbound.dkimRotation, dns, parse, check }),
    checkHost: async () => (await Promise.all([checkHost(dns, settings), checkHostSpf()])).flat(),
    clientSettings: () => endpointsOf(settings, boundPort).map(({ service: _, ...endpoint }) => endpoint),
    mtaStsPolicy: () => mtaStsPolicy(settings),
  };
}

function parse(written: string): string {
  const domain = asciiName(written);
  if (domain === null) throw new PosternError("not-found", "That is not one of this server's domains.");
  return domain;
}

/** Converts a domain name to ASCII, without a final dot. Returns null if it is not a domain name. */
export function asciiName(written: string): string | null {
  return asciiDomain(written.trim().replace(/\.$/, ""));
}
