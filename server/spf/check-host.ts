/**
 * Evaluates SPF: the check_host() function of RFC 7208. Explanations (`exp=`) are not fetched, since Postern never
 * rejects mail for SPF alone.
 *
 * The usual library, mailauth, is not used because its last release for Node 20 fails valid mail. Inside an `include`
 * it treats a DNS failure as no match, and evaluates `%{d}` and `ptr` for the wrong domain. It also refuses
 * underscores.
 */
import ipaddr from "ipaddr.js";
import { arpaName, isWithin } from "../dns/names.ts";
import { type Resolve, recordsOf, txtRecordsOf } from "../dns/resolve.ts";
import { expandDomain, type MacroLetter } from "./macros.ts";
import { type IpAddress, isSpfRecord, type Mechanism, type Prefixes, parseRecord } from "./record.ts";

/**
 * The limits of §4.6.4: on terms that query DNS, on queries that find nothing, and on the hosts of one `mx` or `ptr`.
 */
const MAX_DNS_TERMS = 10;
const MAX_VOID_LOOKUPS = 2;
const MAX_HOSTS = 10;

export type SpfResult = "pass" | "fail" | "softfail" | "neutral" | "none" | "temperror" | "permerror";

export interface SpfQuery {
  /** The client's IP address. */
  address: string;
  helo: string;
  /** The two halves of the sender. The domain is in ASCII. */
  localPart: string;
  domain: string;
}

export interface SpfOutcome {
  result: SpfResult;
  /** For `temperror` and `permerror`: what went wrong, in words for the record's owner. */
  problem?: string;
}

export async function checkHost(query: SpfQuery, resolve: Resolve): Promise<SpfOutcome> {
  if (!ipaddr.isValid(query.address)) return { result: "none" };
  try {
    return { result: await new Evaluation(query, resolve).check(query.domain) };
  } catch (error) {
    if (error instanceof SpfError) return { result: error.result, problem: error.message };
    throw error;
  }
}

/** Ends the whole evaluation, from any depth of `include` and `redirect`. */
class SpfError extends Error {
  readonly result: "temperror" | "permerror";

  constructor(result: SpfError["result"], message: string) {
    super(message);
    this.result = result;
  }
}

class Evaluation {
  readonly #query: SpfQuery;
  readonly #resolve: Resolve;
  readonly #client: IpAddress;
  #dnsTerms = 0;
  #voidLookups = 0;
  #reverseNames: Promise<string[] | null> | undefined;

  constructor(query: SpfQuery, resolve: Resolve) {
    this.#query = query;
    this.#resolve = (name, type) => (isQueryable(name) ? resolve(name, type) : Promise.resolve([]));
    this.#client = ipaddr.process(query.address);
  }

  async check(domain: string): Promise<SpfResult> {
    const [text, ...others] = answered(domain, await txtRecordsOf(this.#resolve, domain)).filter(isSpfRecord);
    if (text === undefined) return "none";
    if (others.length > 0) throw new SpfError("permerror", `${domain} has more than one SPF record`);
    const record = parseRecord(text);
    if ("malformed" in record) throw new SpfError("permerror", `"${record.malformed}" is not a valid term`);
    for (const { result, mechanism } of record.directives) {
      if (await this.#matches(mechanism, domain)) return result;
    }
    return record.redirect === undefined ? "neutral" : this.#follow(await this.#target(record.redirect, domain));
  }

  async #follow(domain: string): Promise<SpfResult> {
    const result = await this.check(domain);
    if (result === "none") throw new SpfError("permerror", `${domain} has no SPF record`);
    return result;
  }

  async #matches(mechanism: Mechanism, domain: string): Promise<boolean> {
    if (mechanism.name === "all") return true;
    if (mechanism.name === "ip") return this.#isIn(mechanism.network, mechanism.prefixes);
    const target = await this.#target(mechanism.target, domain);
    switch (mechanism.name) {
      case "include":
        return (await this.#follow(target)) === "pass";
      case "exists":
        return this.#counted(target, await recordsOf(this.#resolve, target, "A")).length > 0;
      case "a":
        return this.#isAmong(this.#counted(target, await this.#addressesOf(target)), mechanism.prefixes);
      case "mx":
        return this.#isMailHostOf(target, mechanism.prefixes);
      case "ptr":
        return (await this.#validatedName((name) => isWithin(name, target))) !== undefined;
    }
  }

  /** Counts a term against `MAX_DNS_TERMS`, and returns the name that it queries, with macros expanded. */
  async #target(spec: string | undefined, domain: string): Promise<string> {
    if (++this.#dnsTerms > MAX_DNS_TERMS) {
      throw new SpfError("permerror", `it needs more than ${MAX_DNS_TERMS} DNS look-ups`);
    }
    return spec === undefined ? domain : expandDomain(spec, (letter) => this.#macro(letter, domain));
  }

  /** Returns a look-up's records. Throws if DNS failed, or if too many look-ups have found nothing. */
  #counted<Found>(name: string, answer: Found[] | null): Found[] {
    const records = answered(name, answer);
    if (records.length === 0 && ++this.#voidLookups > MAX_VOID_LOOKUPS) {
      throw new SpfError("permerror", `more than ${MAX_VOID_LOOKUPS} of its names have no records, such as ${name}`);
    }
    return records;
  }

  async #isMailHostOf(domain: string, prefixes: Prefixes): Promise<boolean> {
    const hosts = this.#counted(domain, await recordsOf(this.#resolve, domain, "MX"));
    if (hosts.length > MAX_HOSTS) throw new SpfError("permerror", `${domain} has more than ${MAX_HOSTS} MX records`);
    // A host that matches decides, even if DNS fails for another one.
    const answers = hosts.map(({ exchange }) => this.#addressesOf(exchange.replace(/\.$/, "")));
    for (const answer of answers) if (this.#isAmong((await answer) ?? [], prefixes)) return true;
    for (const answer of answers) answered(`a mail host of ${domain}`, await answer);
    return false;
  }

  /**
   * Finds a PTR name of the client that resolves back to its address (§5.5). A DNS failure here only means no match.
   */
  async #validatedName(isWanted: (name: string) => boolean): Promise<string | undefined> {
    this.#reverseNames ??= recordsOf(this.#resolve, arpaName(this.#client.toString()), "PTR");
    const names = ((await this.#reverseNames) ?? []).slice(0, MAX_HOSTS).map((name) => name.replace(/\.$/, ""));
    for (const name of names.filter(isWanted)) {
      if (this.#isAmong((await this.#addressesOf(name)) ?? [], { ipv4: 32, ipv6: 128 })) return name;
    }
    return undefined;
  }

  #addressesOf(host: string): Promise<string[] | null> {
    return recordsOf(this.#resolve, host, this.#client.kind() === "ipv4" ? "A" : "AAAA");
  }

  #isAmong(addresses: readonly string[], prefixes: Prefixes): boolean {
    return addresses.some((address) => this.#isIn(ipaddr.parse(address), prefixes));
  }

  #isIn(network: IpAddress, prefixes: Prefixes): boolean {
    return network.kind() === this.#client.kind() && this.#client.match(network, prefixes[network.kind()]);
  }

  /**
   * Returns a macro's value (§7.2). `domain` owns the record being evaluated, so inside an `include` it is not the
   * sender's.
   */
  async #macro(letter: MacroLetter, domain: string): Promise<string> {
    const { localPart, domain: senderDomain, helo } = this.#query;
    const isIpv4 = this.#client.kind() === "ipv4";
    switch (letter) {
      case "s":
        return `${localPart || "postmaster"}@${senderDomain}`;
      case "l":
        return localPart || "postmaster";
      case "o":
        return senderDomain;
      case "d":
        return domain;
      case "h":
        return helo;
      case "v":
        return isIpv4 ? "in-addr" : "ip6";
      case "i":
        return isIpv4
          ? this.#client.toString()
          : [...Buffer.from(this.#client.toByteArray()).toString("hex")].join(".");
      case "p":
        return (
          (await this.#validatedName((name) => name.toLowerCase() === domain.toLowerCase())) ??
          (await this.#validatedName((name) => isWithin(name, domain))) ??
          (await this.#validatedName(() => true)) ??
          "unknown"
        );
    }
  }
}

function answered<Found>(name: string, records: Found[] | null): Found[] {
  if (records === null) throw new SpfError("temperror", `the DNS look-up of ${name} failed`);
  return records;
}

/** §4.3: a name with a single, an empty or an overlong label has no records, and DNS is not asked. */
function isQueryable(name: string): boolean {
  return name.length <= 253 && /^[^.]{1,63}(?:\.[^.]{1,63})+$/.test(name);
}
