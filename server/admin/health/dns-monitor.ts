import pLimit from "p-limit";
import { isPosternError } from "../../base/errors.ts";
import type { CertificateReport, CheckedRecord, DomainSetup, Finding } from "../../domains/api.ts";
import type { Logger } from "../../logging/logger.ts";
import { isPublicName } from "./local-site.ts";

/** Each domain takes about twenty look-ups, which are made together. */
const DOMAINS_AT_ONCE = 4;

export interface DnsReading {
  /** Every public domain, in ASCII. Its records are null until it has been checked, and empty if the check failed. */
  domains: Map<string, CheckedRecord[] | null>;
  /** The server's own name: its addresses and their reverse DNS. */
  host: Finding[];
  /** What only DNS tells about the certificate: the names that it lacks, and CAA. */
  certificate: Finding[];
  isChecking: boolean;
}

interface MonitorOptions {
  domains: Pick<DomainSetup, "names" | "check" | "checkHost">;
  certificates: Pick<CertificateReport, "checkNames">;
  log: Logger;
}

/**
 * Keeps the latest results of the DNS checks, so that a reader never waits for DNS. Readers set the checks off, and so a
 * server that nobody watches makes no look-ups for them.
 */
export class DnsMonitor {
  readonly #options: MonitorOptions;
  readonly #records = new Map<string, CheckedRecord[]>();
  #host: Finding[] = [];
  #certificate: Finding[] = [];
  #checkedAt = Number.NEGATIVE_INFINITY;
  #checking: Promise<void> | undefined;
  #isClosed = false;

  constructor(options: MonitorOptions) {
    this.#options = options;
  }

  /** Starts a check if the last is older than `maxAge` milliseconds, or if a domain has been added since. */
  async read(maxAge: number): Promise<DnsReading> {
    const names = await this.#names();
    const isDue = performance.now() - this.#checkedAt > maxAge || names.some((name) => !this.#records.has(name));
    if (isDue) void this.check();
    return {
      domains: new Map(names.map((name) => [name, this.#records.get(name) ?? null])),
      host: this.#host,
      certificate: this.#certificate,
      isChecking: this.#checking !== undefined,
    };
  }

  /** Joins the check that is under way, if there is one. It never rejects. */
  check(): Promise<void> {
    this.#checking ??= this.#checkAll().finally(() => {
      this.#checkedAt = performance.now();
      this.#checking = undefined;
    });
    return this.#checking;
  }

  /** Look-ups that have been sent are left to time out. */
  close(): void {
    this.#isClosed = true;
  }

  async #names(): Promise<string[]> {
    return (await this.#options.domains.names()).filter(isPublicName);
  }

  async #checkAll(): Promise<void> {
    const { domains, certificates } = this.#options;
    const names = await this.#attempt(() => this.#names());
    if (!names) return;
    for (const name of this.#records.keys()) if (!names.includes(name)) this.#records.delete(name);
    await Promise.all([
      this.#attempt(async () => {
        this.#host = await domains.checkHost();
      }),
      this.#attempt(async () => {
        this.#certificate = await certificates.checkNames();
      }),
      pLimit(DOMAINS_AT_ONCE).map(names, async (name) => {
        this.#records.set(name, (await this.#attempt(() => domains.check(name))) ?? []);
      }),
    ]);
  }

  async #attempt<Result>(work: () => Promise<Result>): Promise<Result | undefined> {
    try {
      return this.#isClosed ? undefined : await work();
    } catch (err) {
      // An outage of the database, or a domain that has just been removed, is no news.
      if (!isPosternError(err) && !this.#isClosed) this.#options.log.warn({ err }, "A check of DNS failed");
      return undefined;
    }
  }
}

/**
 * `broken` if a required record is missing or wrong. `unknown` if none is known to be, and a look-up of one failed: that
 * says nothing about the record.
 */
export function domainStatus(records: readonly CheckedRecord[]): "ok" | "broken" | "unknown" {
  const required = records.filter((record) => record.required);
  if (required.some(({ status }) => status === "missing" || status === "wrong")) return "broken";
  return required.length > 0 && required.every(({ status }) => status === "ok") ? "ok" : "unknown";
}
