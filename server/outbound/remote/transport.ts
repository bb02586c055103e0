import { isIP } from "node:net";
import { oneLineExcerpt, remoteAddress } from "../../address/remote.ts";
import { type SmartHost, smartHostFor } from "../../settings/sending.ts";
import type { OutboundSettings } from "../context.ts";
import { type AttemptResult, attemptResult, type RecipientResult, type WaitingRecipient } from "../queue/types.ts";
import { Dane } from "./dane.ts";
import { findExchangers } from "./exchangers.ts";
import { addressesOf, lookUp } from "./look-ups.ts";
import { allows, MtaStsPolicies, type MtaStsPolicy, type PolicyOptions } from "./mta-sts.ts";
import type { HostAnswer } from "./replies.ts";
import type { RemoteDelivery, RemoteServer } from "./session.ts";
import { type Offer, SmartHosts, sendingDomain, smartHostServer } from "./smart-host.ts";
import { RecipientTally } from "./tally.ts";

/** Bounds on one attempt, so that a domain cannot keep its slot for ever. */
const MAX_HOSTS = 5;
const MAX_ADDRESSES_EACH = 2;
/** Recipients in one transaction. Every server must accept this many (RFC 5321 §4.5.3.1.8). */
const BATCH = 100;

export interface TransportOptions extends PolicyOptions {
  settings: OutboundSettings;
}

type Security = Pick<RemoteServer, "tls" | "dane">;

/** Takes messages to other servers: a smart host, or else each domain's own. */
export class Transport {
  readonly #options: TransportOptions;
  readonly #policies: MtaStsPolicies;
  readonly #dane: Dane;
  readonly #smartHosts: SmartHosts;

  constructor(options: TransportOptions) {
    this.#options = options;
    this.#policies = new MtaStsPolicies(options);
    this.#dane = new Dane(options.settings);
    this.#smartHosts = new SmartHosts(options.settings.domain);
  }

  async deliver(parcel: RemoteDelivery, recipients: readonly WaitingRecipient[]): Promise<RecipientResult[]> {
    const { settings } = this.#options;
    const results: RecipientResult[] = [];
    if (recipients.length === 0) return results;
    const from = settings.smartHostRules.length > 0 ? await sendingDomain(parcel) : undefined;
    const domainOf = ({ address }: WaitingRecipient): string => remoteAddress(address)?.domain ?? "";
    for (const domain of new Set(recipients.map(domainOf))) {
      const tallies = recipients.filter((to) => domainOf(to) === domain).map((to) => new RecipientTally(to));
      const smartHost = smartHostFor(settings, { from, to: domain });
      const failure = await (smartHost
        ? this.#viaSmartHost(smartHost, parcel, tallies)
        : this.#directly(domain, parcel, tallies));
      results.push(...tallies.map((tally) => (failure ? { ...tally.recipient, ...failure } : tally.result())));
    }
    return results;
  }

  async #viaSmartHost(
    smartHost: SmartHost,
    parcel: RemoteDelivery,
    tallies: readonly RecipientTally[],
  ): Promise<undefined> {
    const addresses = this.#options.dns.addresses(smartHost.host);
    const servers = await this.#serversAt(smartHostServer(smartHost), addresses, parcel, tallies);
    const offer = this.#smartHosts.offerOf(smartHost, parcel);
    for (const server of servers) await offerInBatches(offer, server, tallies, smartHost.maxRecipients);
  }

  /**
   * Tries the domain's MX hosts in order, each with the recipients still undecided. Returns a failure if there is no
   * host to try.
   */
  async #directly(
    domain: string,
    parcel: RemoteDelivery,
    tallies: readonly RecipientTally[],
  ): Promise<AttemptResult | undefined> {
    const { dns, settings } = this.#options;
    const { signal } = parcel;
    const found = await lookUp(findExchangers(dns, this.#dane, domain, settings.hostname), signal);
    if ("state" in found) return found;
    const policy = await lookUp(this.#policies.of(domain, signal), signal);
    if (policy && "state" in policy) return policy;
    // A host with TLSA records need not be in the MTA-STS policy, so in a signed domain every host is a candidate.
    const names = found.hosts.filter((name) => found.signedNames || stsSecurity(policy, name)).slice(0, MAX_HOSTS);
    if (names.length === 0)
      return attemptResult("4.7.5", `The MTA-STS policy of ${domain} allows none of its mail servers.`);

    const { converse } = await import("./session.ts");
    const offer: Offer = (server, recipients) => converse(server, parcel, recipients);
    const tried: RemoteServer[] = [];
    for (const name of names) {
      if (!tallies.some((tally) => tally.isOpen)) break;
      const security = await lookUp(this.#securityOf(name, found.signedNames, policy), signal);
      if ("state" in security) {
        noteForAll(tallies, name, security);
        continue;
      }
      const host = { name, port: settings.mxPort, ...security };
      const servers = await this.#serversAt(host, addressesOf(dns, name), parcel, tallies);
      // A host seems IPv6-only while the look-up of its A records fails. Note that as a deferral, so that nothing
      // bounces.
      const ipv4 = isIP(servers[0]?.address ?? "") === 6 ? await lookUp(dns.ipv4(name), signal) : [];
      if (!Array.isArray(ipv4)) noteForAll(tallies, name, ipv4);
      for (const server of servers) {
        await offerInBatches(offer, server, tallies, BATCH);
        tried.push(server);
      }
    }
    for (const server of tried) {
      const allowed = tallies.filter((tally) => tally.allowsPlainText(server));
      await offerInBatches(offer, { ...server, tls: "fallback" }, allowed, BATCH);
    }
    return undefined;
  }

  /** Decides what TLS a host must offer. DANE takes precedence over MTA-STS (RFC 8461 §2). */
  async #securityOf(
    name: string,
    signedNames: string[] | null,
    policy?: MtaStsPolicy,
  ): Promise<Security | AttemptResult> {
    const dane = signedNames && (await this.#dane.policyOf(name, signedNames));
    if (dane?.records.length) return { tls: "required", dane };
    const security = stsSecurity(policy, name);
    if (!security)
      return attemptResult("4.7.5", `The domain's MTA-STS policy does not allow ${oneLineExcerpt(name, 255)}.`);
    // RFC 7672 §2.2: TLSA records require TLS even if none of them is usable.
    return dane && security.tls === "opportunistic" ? { tls: "required" } : security;
  }

  /** Returns the addresses to try for a host. If there are none, it notes the reason for each undecided recipient. */
  async #serversAt(
    host: Omit<RemoteServer, "address" | "ca" | "ownName">,
    query: Promise<string[]>,
    { signal }: RemoteDelivery,
    tallies: readonly RecipientTally[],
  ): Promise<RemoteServer[]> {
    const { settings, ca } = this.#options;
    const addresses = await lookUp(query, signal);
    if (!Array.isArray(addresses)) {
      noteForAll(tallies, host.name, addresses);
      return [];
    }
    const servers = sources(settings).flatMap(({ version, ownAddress }) =>
      addresses
        .filter((address) => isIP(address) === version)
        .slice(0, MAX_ADDRESSES_EACH)
        .map((address) => ({ ...host, address, ca, ownName: settings.hostname, ownAddress })),
    );
    if (servers.length === 0) {
      const lack = addresses.length === 0 ? "no address" : "no address of an IP version that this server sends from";
      const nowhere = attemptResult("4.4.4", `The mail server ${oneLineExcerpt(host.name, 255)} has ${lack}.`);
      noteForAll(tallies, host.name, { ...nowhere, cause: "no-route" });
    }
    return servers;
  }
}

/**
 * Sends to the undecided recipients at one server, in batches. Those refused as "too many" go in a further transaction.
 */
async function offerInBatches(
  offer: Offer,
  server: RemoteServer,
  tallies: readonly RecipientTally[],
  size: number,
): Promise<void> {
  const pending = tallies.filter((tally) => tally.isOpen);
  while (pending.length > 0) {
    const batch = pending.splice(0, size);
    const answers = await offer(
      server,
      batch.map(({ recipient }) => recipient),
    );
    const stop = answers.find(({ cause }) => cause === "stopped");
    if (stop) return noteForAll(tallies, server.name, stop);
    const madeProgress = answers.some(({ state }) => state === "delivered");
    for (const [at, answer] of answers.entries()) {
      const tally = batch[at];
      if (tally && answer.cause === "batch" && madeProgress) pending.push(tally);
      else tally?.note(server, answer);
    }
  }
}

function noteForAll(tallies: readonly RecipientTally[], name: string, answer: HostAnswer): void {
  for (const tally of tallies) if (tally.isOpen) tally.note({ name: oneLineExcerpt(name, 255) }, answer);
}

/** Returns the TLS that an MTA-STS policy requires of a host, or null if the policy forbids the host. */
function stsSecurity(policy: MtaStsPolicy | undefined, name: string): Security | null {
  if (policy?.mode !== "enforce") return { tls: "opportunistic" };
  return allows(policy, name) ? { tls: "verified" } : null;
}

/** The IP versions to send over, IPv4 first, each with its source address if one is set. */
export function sources({ sendIpv6, sendAddresses }: OutboundSettings): { version: number; ownAddress?: string }[] {
  return (sendIpv6 ? [4, 6] : [4])
    .map((version) => ({ version, ownAddress: sendAddresses.find((address) => isIP(address) === version) }))
    .filter(({ ownAddress }) => ownAddress !== undefined || sendAddresses.length === 0);
}
