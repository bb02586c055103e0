import { X509Certificate } from "node:crypto";
import { createSecureContext } from "node:tls";
import type { Logger } from "../../../logging/logger.ts";
import { CertificateAttempt, type WantedNames } from "./attempt.ts";
import type { AuthorityOptions } from "./authority.ts";
import { AuthorityError } from "./errors.ts";
import type { Lease } from "./lease.ts";
import type { AcmeState, Claim } from "./state.ts";

export interface RenewalOptions extends Omit<AuthorityOptions, "accountKey" | "publish"> {
  state: AcmeState;
  hostname: string;
  /**
   * Returns the names to certify besides the host name. `isHeld` tells whether the current certificate covers a name.
   */
  otherNames(isHeld: (name: string) => boolean): Promise<string[]>;
  log: Logger;
}

interface OrderResult {
  /** One sentence for each problem. */
  problems: string[];
  /** In seconds, if the authority has asked for a pause. */
  retryAfter: number | undefined;
}

/** Let's Encrypt's limit. */
const MAX_NAMES = 100;
const HEARTBEAT = 30_000;

/** Whether a certificate is due for renewal, which it is in the last third of its lifetime. */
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

  /**
   * Orders a certificate if one is needed. The authority's failures are recorded for `postern doctor`, and not thrown.
   */
  async run(now: number = Date.now()): Promise<void> {
    const { state, hostname, dns, otherNames, log } = this.#options;
    await state.open();
    const { cert = null, problem: earlier, deferredNames = {} } = (await state.read()) ?? {};
    const deferred = Object.fromEntries(Object.entries(deferredNames).filter(([, until]) => until > Date.now()));
    const held = cert ? new X509Certificate(cert) : undefined;
    const isHeld = (name: string): boolean => held?.checkHost(name) !== undefined;
    const isNeeded = (names: readonly string[]): boolean => !held || isDue(held, now) || !names.every(isHeld);
    const candidates = [...new Set([hostname, ...(await otherNames(isHeld))])].slice(0, MAX_NAMES);
    if (!isNeeded(candidates)) return earlier ? state.update({ problem: null, failures: 0 }) : undefined;
    const names = candidates.filter((name) => !(name in deferred));
    if (!isNeeded(names)) return;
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
      const { problems, retryAfter } = await this.#order(claimed, { names, isHeld, isNeeded }, deferred);
      const problem = problems.join(" ") || null;
      if (problem) log.warn({ problem }, "A certificate could not be obtained for every name");
      await lease.conclude(problem, retryAfter);
    } finally {
      clearInterval(heartbeat);
      await this.abandon();
    }
  }

  /** Releases the lease, so that another node, or this one after a restart, can order at once. */
  async abandon(): Promise<void> {
    const lease = this.#lease;
    this.#lease = undefined;
    await lease?.release();
  }

  /** Makes one attempt and stores its result. `deferred` holds the names that are still rate-limited. */
  async #order(
    { lease, ...claim }: Claim,
    wanted: WantedNames,
    deferred: Record<string, number>,
  ): Promise<OrderResult> {
    const { state, log } = this.#options;
    let attempt: CertificateAttempt | undefined;
    let failure: Error | undefined;
    try {
      // Loaded only now, because it is slow to load and is needed every few months.
      const { newKey, openAuthority } = await import("./authority.ts");
      const accountKey = claim.accountKey ?? (await newKey());
      await lease.update({ accountKey });
      const publish: AuthorityOptions["publish"] = (challenges) => lease.update({ challenges });
      attempt = new CertificateAttempt(await openAuthority({ ...this.#options, accountKey, publish }), wanted);
      const pair = await attempt.run();
      if (pair) {
        // This throws if the key does not match the certificate, before any node has to serve them.
        createSecureContext(pair);
        // Stored even if the lease has been lost, since a certificate is valid whichever node ordered it.
        await state.update(pair);
        log.info({ names: new X509Certificate(pair.cert).subjectAltName }, "Obtained a certificate");
      }
    } catch (error) {
      failure = error as Error;
    }
    const limits = [...(attempt?.deferred ?? [])].map(([name, seconds]) => [name, Date.now() + seconds * 1000]);
    await state.update({ deferredNames: { ...deferred, ...Object.fromEntries(limits) } });
    return {
      problems: [...(attempt?.reasons ?? []), ...(failure ? [`Ordering failed (${failure.message}).`] : [])],
      retryAfter: failure instanceof AuthorityError ? failure.pause : undefined,
    };
  }
}
