import type { KeyPair } from "../self-signed.ts";
import type { Authority } from "./authority.ts";
import { AuthorityError } from "./errors.ts";

export interface Wanted {
  /** The host name comes first. No certificate is ordered without it. */
  names: readonly string[];
  /** Whether the present certificate has a name. */
  isHeld(name: string): boolean;
  /** Whether a certificate for just these names would be better than the present one. */
  isNeeded(names: readonly string[]): boolean;
}

/** Bounds the orders that search for a refused name. Let's Encrypt allows 300 in three hours. */
export const MOST_SEARCH_ORDERS = 20;
/** In seconds, for a name whose rate limit does not say how long it lasts. */
const DEFAULT_DEFERRAL = 60 * 60;
const PORT_80 = "Port 80 of each name must lead to Postern, for /.well-known/acme-challenge/ at least.";

/**
 * One attempt at a certificate, in as many orders as it takes. A name that the authority refuses is left out, so that
 * one stray domain cannot cost the server its certificate.
 */
export class Attempt {
  /** The names that have hit a rate limit of their own, each with the seconds that it lasts. */
  readonly deferred = new Map<string, number>();
  readonly #authority: Authority;
  readonly #wanted: Wanted;
  /** A sentence for each name that is left out. */
  readonly #leftOut = new Map<string, string>();
  #hasFailedValidation = false;
  #searchOrders = 0;

  constructor(authority: Authority, wanted: Wanted) {
    this.#authority = authority;
    this.#wanted = wanted;
  }

  /** Why names were left out, in sentences. */
  get reasons(): string[] {
    return [...this.#leftOut.values(), ...(this.#hasFailedValidation ? [PORT_80] : [])];
  }

  /** Returns nothing if the names that remain are not worth a certificate. A failure that is no name's is thrown. */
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

  /** Gets the certificate, or else leaves out at least one more name. */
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

  /** For an order that was refused outright, without a name. Orders that are placed and not completed find the name. */
  async #bisect([hostname = "", ...others]: string[], refusal: AuthorityError): Promise<void> {
    const search = async (suspects: string[], { message }: AuthorityError): Promise<void> => {
      if (suspects.length === 1 || this.#searchOrders >= MOST_SEARCH_ORDERS) return this.#refuse(suspects, message);
      const middle = Math.ceil(suspects.length / 2);
      for (const half of [suspects.slice(0, middle), suspects.slice(middle)]) {
        this.#searchOrders++;
        const refused = await this.#authority.newOrder([hostname, ...half]).then(() => null, asRefusal);
        if (refused) await search(half, refused);
      }
    };
    // If this is refused too, no other name is to blame.
    await this.#authority.newOrder([hostname]);
    const before = this.#leftOut.size;
    await search(others, refusal);
    // Only the whole was refused, as by an authority that allows fewer names.
    if (this.#leftOut.size === before) this.#refuse(others.slice(Math.floor(others.length / 2)), refusal.message);
  }

  /**
   * For an order that was refused at its last step, without a name. Only issuing shows whether names are acceptable
   * then, so the largest sets are tried first: without one name, without one domain, and without all but the safest.
   */
  async #tryWithFewer(names: string[], refusal: AuthorityError): Promise<KeyPair | undefined> {
    const { isHeld, isNeeded } = this.#wanted;
    const others = names.slice(1);
    const fresh = others.filter((name) => !isHeld(name));
    const suspects = [...fresh, ...others.filter(isHeld)];
    const domainOf = (name: string): string => name.slice(name.indexOf(".") + 1);
    const domains = [...new Set(suspects.map(domainOf))].map((one) => others.filter((name) => domainOf(name) === one));
    const singles = suspects.slice(0, MOST_SEARCH_ORDERS / 2).map((name) => [name]);
    const omissions = [...[...singles, ...domains].slice(0, MOST_SEARCH_ORDERS), fresh, others];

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
