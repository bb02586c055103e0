import type { CaaRecord, MxRecord, SrvRecord } from "node:dns";
import { lookup, Resolver } from "node:dns/promises";
import { isIP } from "node:net";
import { PosternError } from "../base/errors.ts";
import { arpaName } from "../dns/names.ts";
import { meansNoRecords } from "../dns/resolve.ts";

export interface MxAnswer {
  /** False for NXDOMAIN, as opposed to a name that has no MX. */
  exists: boolean;
  /** Hosts are in lower case without a final dot, so a null MX (RFC 7505) is the empty string. */
  records: MxRecord[];
}

/**
 * Every DNS look-up that Postern makes. Names must be in ASCII. A name without such records gives an empty list, and a
 * failure that may be temporary throws `unavailable`.
 */
export interface Dns {
  mx(domain: string): Promise<MxAnswer>;
  /** Returns the TXT records, each with its strings concatenated. */
  txt(name: string): Promise<string[]>;
  /** Returns a host's addresses, IPv4 first. An IP address is returned as it is. */
  addresses(host: string): Promise<string[]>;
  /**
   * Returns a host's addresses as the rest of the Internet sees them. It skips the hosts file, which often maps this
   * machine's own name to 127.0.1.1.
   */
  published(host: string): Promise<string[]>;
  /** The A records alone. */
  ipv4(name: string): Promise<string[]>;
  caa(name: string): Promise<CaaRecord[]>;
  srv(name: string): Promise<SrvRecord[]>;
  cname(name: string): Promise<string[]>;
  /** The names of an IP address, in lower case. */
  reverse(address: string): Promise<string[]>;
  /** A raw query with the results and errors of Node's `dns.promises.resolve`, which the sender checks expect. */
  resolve(name: string, type: string): ReturnType<Resolver["resolve"]>;
}

/** Each of `servers` is `address:port`. If the list is empty, the system's resolver is used. */
export function createDns(servers: readonly string[]): Dns {
  const resolver = new Resolver({ timeout: 3000, tries: 2 });
  if (servers.length > 0) resolver.setServers(servers);

  async function addresses(host: string): Promise<string[]> {
    if (isIP(host)) return [host];
    // "localhost" always means loopback, and is never looked up (RFC 6761 §6.3).
    if (host === "localhost") return ["127.0.0.1", "::1"];
    if (servers.length === 0) {
      const found = (await answer(host, lookup(host, { all: true }))) ?? [];
      return found.sort((a, b) => a.family - b.family).map(({ address }) => address);
    }
    return published(host);
  }

  async function published(host: string): Promise<string[]> {
    const families = await Promise.allSettled([
      answer(host, resolver.resolve4(host)),
      answer(host, resolver.resolve6(host)),
    ]);
    const found = families.flatMap((family) => (family.status === "fulfilled" && family.value) || []);
    const failure = families.find((family) => family.status === "rejected");
    if (found.length === 0 && failure) throw failure.reason;
    return found;
  }

  return {
    addresses,
    published,
    async mx(domain: string): Promise<MxAnswer> {
      const records = await answer(domain, resolver.resolveMx(domain));
      return {
        exists: records !== null,
        records: (records ?? []).map(({ priority, exchange }) => ({
          priority,
          exchange: exchange.toLowerCase().replace(/\.$/, ""),
        })),
      };
    },
    txt: async (name) => ((await answer(name, resolver.resolveTxt(name))) ?? []).map((strings) => strings.join("")),
    ipv4: async (name) => (await answer(name, resolver.resolve4(name))) ?? [],
    caa: async (name) => (await answer(name, resolver.resolveCaa(name))) ?? [],
    srv: async (name) => (await answer(name, resolver.resolveSrv(name))) ?? [],
    cname: async (name) => (await answer(name, resolver.resolveCname(name))) ?? [],
    // Node's own reverse look-up would answer from the hosts file, which nobody else sees.
    reverse: async (address) =>
      ((await answer(address, resolver.resolvePtr(arpaName(address)))) ?? []).map((name) => name.toLowerCase()),
    resolve: (name, type) => resolver.resolve(name, type),
  };
}

/** Awaits a query. Returns null for NXDOMAIN and an empty list for no records, and otherwise throws `unavailable`. */
async function answer<Found>(name: string, query: Promise<Found[]>): Promise<Found[] | null> {
  try {
    return await query;
  } catch (cause) {
    const { code = "no answer" } = cause as NodeJS.ErrnoException;
    if (code === "ENODATA") return [];
    if (meansNoRecords(cause)) return null;
    throw new PosternError("unavailable", `The DNS look-up of ${name} failed (${code})`, { cause });
  }
}
