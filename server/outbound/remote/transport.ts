import { isPosternError } from "../../errors.ts";
import { isLoopback } from "../../net/loopback.ts";
import type { SmartHost } from "../../settings/sending.ts";
import { printable, remoteAddress } from "../address.ts";
import type { OutboundSettings } from "../context.ts";
import { type Result, type Verdict, verdict, type Waiting } from "../queue/types.ts";
import { findExchangers } from "./exchangers.ts";
import { allows, Policies, type PolicyOptions } from "./mta-sts.ts";
import type { Parcel, Server } from "./session.ts";

/** Bounds on one attempt, so that a domain cannot keep a worker for ever. */
const MAX_HOSTS = 5;
const MAX_ADDRESSES_EACH = 2;
/** RFC 5321 §4.5.3.1.8. */
const BATCH = 100;

export interface TransportOptions extends PolicyOptions {
  settings: OutboundSettings;
}

type Host = Omit<Server, "address" | "ca" | "ownName">;

/** Takes messages to other servers: the smart host, or else each domain's own. */
export class Transport {
  readonly #options: TransportOptions;
  readonly #policies: Policies;

  constructor(options: TransportOptions) {
    this.#options = options;
    this.#policies = new Policies(options);
  }

  async deliver(parcel: Parcel, recipients: readonly Waiting[]): Promise<Result[]> {
    const results: Result[] = [];
    const domainOf = ({ address }: Waiting): string => remoteAddress(address)?.domain ?? "";
    for (const domain of new Set(recipients.map(domainOf))) {
      const group = recipients.filter((recipient) => domainOf(recipient) === domain);
      const hosts = await this.#hostsOf(domain, parcel.signal);
      if (!Array.isArray(hosts)) results.push(...group.map((recipient) => ({ ...recipient, ...hosts })));
      else {
        for (let at = 0; at < group.length; at += BATCH) {
          results.push(...(await this.#tryInTurn(hosts, parcel, group.slice(at, at + BATCH))));
        }
      }
    }
    return results;
  }

  async #hostsOf(domain: string, signal: AbortSignal): Promise<Host[] | Verdict> {
    const { dns, settings } = this.#options;
    if (settings.smartHost) return [viaSmartHost(settings.smartHost)];
    const names = await findExchangers(dns, domain, settings.hostname).catch(lookUpFailure);
    if (!Array.isArray(names)) return names;
    const policy = await this.#policies.of(domain, signal);
    const isEnforced = policy?.mode === "enforce";
    const allowed = isEnforced ? names.filter((name) => allows(policy, name)) : names;
    if (allowed.length === 0)
      return verdict("4.7.5", `The MTA-STS policy of ${domain} allows none of its mail servers.`);
    const tls = isEnforced ? "verified" : "opportunistic";
    return allowed.slice(0, MAX_HOSTS).map((name) => ({ name, port: settings.mxPort, tls }));
  }

  /** Each server gets the recipients that are still deferred. A server's own words outrank a failure to reach the next. */
  async #tryInTurn(hosts: readonly Host[], parcel: Parcel, recipients: readonly Waiting[]): Promise<Result[]> {
    const { dns, settings, ca } = this.#options;
    const { converse } = await import("./session.ts");
    const results = new Map(
      recipients.map((to) => [to.position, { ...to, ...verdict("4.3.2", "This server stopped.") }]),
    );
    const waiting = (): Waiting[] =>
      parcel.signal.aborted ? [] : recipients.filter(({ position }) => results.get(position)?.state === "deferred");
    const note = (result: Result): void => {
      const isBetter = result.state !== "deferred" || result.quoted || !results.get(result.position)?.quoted;
      if (isBetter) results.set(result.position, result);
    };
    for (const host of hosts) {
      if (waiting().length === 0) break;
      const addresses = await dns.addresses(host.name).catch(lookUpFailure);
      if (!Array.isArray(addresses) || addresses.length === 0) {
        const nowhere = verdict("4.4.4", `The mail server ${printable(host.name, 255)} has no address.`);
        for (const to of waiting()) note({ ...to, ...(Array.isArray(addresses) ? nowhere : addresses) });
        continue;
      }
      for (const address of someOfEachFamily(addresses)) {
        if (waiting().length === 0) break;
        (await converse({ ...host, address, ca, ownName: settings.hostname }, parcel, waiting())).forEach(note);
      }
    }
    return [...results.values()];
  }
}

/** A password, and everybody's mail, go only to a verified server or to this machine. */
function viaSmartHost({ host, port, implicitTls, login }: SmartHost): Host {
  const isHere = host === "localhost" || isLoopback(host);
  return { name: host, port, login, isSmartHost: true, tls: implicitTls ? "implicit" : isHere ? "none" : "verified" };
}

function someOfEachFamily(addresses: readonly string[]): string[] {
  return [false, true].flatMap((isV6) =>
    addresses.filter((address) => address.includes(":") === isV6).slice(0, MAX_ADDRESSES_EACH),
  );
}

function lookUpFailure(error: unknown): Verdict {
  if (!isPosternError(error, "unavailable")) throw error;
  return verdict("4.4.3", `${printable(error.message, 400)}.`);
}
