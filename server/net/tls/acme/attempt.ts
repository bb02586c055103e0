import type { KeyPair } from "../self-signed.ts";
import type { Authority } from "./authority.ts";
import { AuthorityError } from "./errors.ts";

export interface WantedNames {
  /** The names to certify. The first is the server's host name, and no certificate is ordered without it. */
  names: readonly string[];
  /** Whether the current certificate covers `name`. */
  isHeld(name: string): boolean;
  /** Whether a certificate for just these names would be better than the present one. */
  isNeeded(names: readonly string[]): boolean;
}

/** The maximum number of orders spent on finding which name is refused. Let's Encrypt allows 300 in three hours. */
export const MAX_SEARCH_ORDERS = 20;
/** Seconds for which a name is deferred if its rate limit comes without a Retry-After. */
const DEFAULT_DEFERRAL = 60 * 60;
const PORT_80 = "Port 80 of each name must lead to Postern, for /.well-known/acme-challenge/ at least.";

/**
 * One attempt at a certificate, in as many orders as it takes. A name that the authority refuses is left out, so that
 * one stray domain cannot cost the server its certificate.
 */
export class CertificateAttempt {
  /** The names that hit a rate limit of their own, each with the seconds until it may be ordered again. */
  readonly deferred = new Map<string, number>();
  readonly #authority: Authority;
  readonly #wanted: WantedNames;
  /** The names that have been dropped from the order, each with a sentence that says why. */
  readonly #leftOut = new Map<string, string>();
  #hasFailedValidation = false;
  #searchOrders = 0;

  constructor(authority: Authority, wanted: WantedNames) {
    this.#authority = authority;
    this.#wanted = wanted;
  }

  /** Why names were left out, in sentences. */
  get reasons(): string[] {
    return [...this.#leftOut.values(), ...(this.#hasFailedValidation ? [PORT_80] : [])];
  }

  /**
   * Orders until it has a certificate. Returns undefined if the host name was dropped, or if the remaining names would
   * be no better than the current certificate. Throws on a failure that cannot be blamed on a name.
   */
  async run(): Promise<KeyPair | undefined> {
    const { names, isNeeded } = this.#wanted;
    for (;;) {
      const remaining = names.filter((name) => !this.#leftOut.has(name));
      if (remaining[0] !== names[0] || !isNeeded(remaining)) return undefined;
      const before = this.#leftOut.size;
      const pair = await this.#order(remaining);
      if (pair || this.#leftOut.size === before) return pair;
    }
  }

  /** Places an order. Returns the certificate, or else drops at least one more name and returns undefined. */
  async #order(names: string[]): Promise<KeyPair | undefined> {
    let isPlaced = false;
    try {
      const order = await this.#authority.newOrder(names);
      isPlaced = true;
      return await this.#complete(order, names);
    } catch (error) {
      if (!(error instanceof AuthorityError)) throw error;
      const blamed = error.blamed(names);
      if (error.isRateLimit && blamed.size > 0 && !blamed.has(names[0] ?? "")) {
        const seconds = error.retryAfter ?? DEFAULT_DEFERRAL;
        const until = new Date(Date.now() + seconds * 1000).toISOString().slice(0, 16).replace("T", " ");
        for (const [name, reason] of blamed) {
          this.deferred.set(name, seconds);
          this.#leftOut.set(name, `${name} is left out until ${until} UTC (${reason}).`);
        }
        return undefined;
      }
      if (!error.mayConcernNames) throw error;
      for (const [name, reason] of blamed) this.#refuse([name], reason);
      if (blamed.size > 0) return undefined;
      if (names.length === 1) throw error;
      if (isPlaced) return this.#tryWithFewer(names, error);
      await this.#bisect(names, error);
      return undefined;
    }
  }

  async #complete(order: Parameters<Authority["validate"]>[0], names: string[]): Promise<KeyPair | undefined> {
    const failed = await this.#authority.validate(order);
    for (const [name, reason] of failed) {
      this.#leftOut.set(name, `${name} was not validated (${reason}).`);
      this.#hasFailedValidation ||= !/\bCAA\b/.test(reason);
    }
    return failed.size === 0 ? this.#authority.finalize(order, names) : undefined;
  }

  /**
   * Handles an order that was refused on creation, with no name blamed. It finds the refused names by bisection, with
   * trial orders that are placed but never completed.
   */
  async #bisect([hostname = "", ...others]: string[], refusal: AuthorityError): Promise<void> {
    const search = async (suspects: string[], { message }: AuthorityError): Promise<void> => {
      if (suspects.length === 1 || this.#searchOrders >= MAX_SEARCH_ORDERS) return this.#refuse(suspects, message);
      const middle = Math.ceil(suspects.length / 2);
      for (const half of [suspects.slice(0, middle), suspects.slice(middle)]) {
        this.#searchOrders++;
        const refused = await this.#authority.newOrder([hostname, ...half]).then(() => null, asRefusal);
        if (refused) await search(half, refused);
      }
    };
    // If the host name alone is refused, this throws, since no other name is to blame.
    await this.#authority.newOrder([hostname]);
    const before = this.#leftOut.size;
    await search(others, refusal);
    // Every half was accepted and only the whole was refused, as happens when the authority allows fewer names.
    if (this.#leftOut.size === before) this.#refuse(others.slice(Math.floor(others.length / 2)), refusal.message);
  }

  /**
   * Handles an order that was refused at finalization, with no name blamed. Only issuing a certificate shows whether a
   * set of names is acceptable, so the largest sets are tried first: all but one name, then all but one domain, then
   * only the names already certified, and last the host name alone.
   */
  async #tryWithFewer(names: string[], refusal: AuthorityError): Promise<KeyPair | undefined> {
    const { isHeld, isNeeded } = this.#wanted;
    const others = names.slice(1);
    const fresh = others.filter((name) => !isHeld(name));
    const suspects = [...fresh, ...others.filter(isHeld)];
    const domainOf = (name: string): string => name.slice(name.indexOf(".") + 1);
    const domains = [...new Set(suspects.map(domainOf))].map((one) => others.filter((name) => domainOf(name) === one));
    const singles = suspects.slice(0, MAX_SEARCH_ORDERS / 2).map((name) => [name]);
    const omissions = [...[...singles, ...domains].slice(0, MAX_SEARCH_ORDERS), fresh, others];

    const tried = new Set([""]);
    for (const omitted of omissions) {
      if (tried.has(omitted.join())) continue;
      tried.add(omitted.join());
      const kept = names.filter((name) => !omitted.includes(name));
      const before = this.#leftOut.size;
      const outcome = isNeeded(kept)
        ? await this.#complete(await this.#authority.newOrder(kept), kept).catch(asRefusal)
        : undefined;
      if (outcome instanceof AuthorityError) continue;
      if (this.#leftOut.size === before) this.#refuse(omitted, refusal.message);
      return outcome;
    }
    throw refusal;
  }

  #refuse(names: readonly string[], reason: string): void {
    for (const name of names) this.#leftOut.set(name, `${name} was refused (${reason}).`);
  }
}

function asRefusal(error: unknown): AuthorityError {
  if (error instanceof AuthorityError && error.mayConcernNames) return error;
  throw error;
}
