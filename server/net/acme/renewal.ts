import { X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import type { Logger } from "../../log.ts";
import type { AuthorityOptions } from "./authority.ts";
import type { Lease } from "./lease.ts";
import type { AcmeState, Claim } from "./state.ts";

export interface RenewalOptions extends Omit<AuthorityOptions, "accountKey" | "publish"> {
  state: AcmeState;
  hostname: string;
  /** The further names that are worth having. `isHeld` tells whether the present certificate has one. */
  otherNames(isHeld: (name: string) => boolean): Promise<string[]>;
  log: Logger;
}

/** Let's Encrypt's limit. */
const MOST_NAMES = 100;
const HEARTBEAT = 30_000;

/** In the last third of its life, however long that is. */
export function isDue({ validFrom, validTo }: X509Certificate, now: number): boolean {
  return Date.parse(validTo) - now < (Date.parse(validTo) - Date.parse(validFrom)) / 3;
}

/** Gets a certificate when there is none, when it is due, and when a name is to be added. */
export class Renewal {
  readonly #options: RenewalOptions;
  #lease: Lease | undefined;

  constructor(options: RenewalOptions) {
    this.#options = options;
  }

  /** The authority's failures are recorded for `postern doctor`, and not thrown. */
  async run(now: number = Date.now()): Promise<void> {
    const { state, hostname, dns, otherNames, log } = this.#options;
    await state.open();
    const { cert = null, problem: earlier } = (await state.read()) ?? {};
    const held = cert ? new X509Certificate(cert) : undefined;
    const isHeld = (name: string): boolean => held?.checkHost(name) !== undefined;
    const isNeeded = (names: readonly string[]): boolean => !held || isDue(held, now) || !names.every(isHeld);
    const names = [...new Set([hostname, ...(await otherNames(isHeld))])].slice(0, MOST_NAMES);
    if (!isNeeded(names)) return earlier ? state.update({ problem: null, failures: 0 }) : undefined;
    if (!held && (await dns.published(hostname)).length === 0) {
      const problem = `${hostname} has no address in DNS, so the authority has not been asked.`;
      if (problem !== earlier) log.warn({ problem }, "No certificate can be ordered yet");
      return state.update({ problem });
    }

    const claimed = await state.claim(names, cert);
    if (!claimed) return;
    const { lease } = claimed;
    this.#lease = lease;
    const heartbeat = setInterval(() => lease.extend().catch(() => {}), HEARTBEAT).unref();
    try {
      const problem = await this.#order(claimed, names, isNeeded).catch(
        ({ message }: Error) => `Ordering failed (${message}).`,
      );
      if (problem) log.warn({ problem }, "A certificate could not be obtained for every name");
      await lease.conclude(problem);
    } finally {
      clearInterval(heartbeat);
      await this.abandon();
    }
  }

  /** Lets another node, or the next start, order at once. */
  async abandon(): Promise<void> {
    const lease = this.#lease;
    this.#lease = undefined;
    await lease?.release();
  }

  /** A name that fails is left out, so that one stray domain cannot cost the server its certificate. */
  async #order(claim: Claim, names: string[], isNeeded: (names: string[]) => boolean): Promise<string | null> {
    const { state, hostname, log } = this.#options;
    // Loaded only now, because it is slow to load and is needed every few months.
    const { newKey, openAuthority } = await import("./authority.ts");
    const accountKey = claim.accountKey ?? (await newKey());
    await claim.lease.update({ accountKey });
    const order = await openAuthority({
      ...this.#options,
      accountKey,
      publish: (challenges) => claim.lease.update({ challenges }),
    });

    const reasons: string[] = [];
    for (let left = names; left.includes(hostname) && isNeeded(left); ) {
      const outcome = await order(left);
      if ("pair" in outcome) {
        // Throws if the two do not belong together, before any node has to serve them.
        createSecureContext(outcome.pair);
        // Even without the lease, since a certificate is good whoever ordered it.
        await state.update(outcome.pair);
        log.info({ names: left }, "Obtained a certificate");
        break;
      }
      for (const [name, reason] of outcome.refused) reasons.push(`${name} was not validated (${reason}).`);
      const kept = left.filter((name) => !outcome.refused.has(name));
      if (kept.length === left.length) break;
      left = kept;
    }
    if (reasons.length === 0) return null;
    return `${reasons.join(" ")} Port 80 of each name must lead to Postern, for /.well-known/acme-challenge/ at least.`;
  }
}
