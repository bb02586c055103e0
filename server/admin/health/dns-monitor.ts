import pLimit from "p-limit";
import { isPosternError } from "../../base/errors.ts";
import type { CertificateReport, CheckedRecord, DomainSetup, SetupFinding } from "../../domains/api.ts";
import type { Logger } from "../../logging/logger.ts";
import { isPublicName } from "./local-site.ts";

/** Each domain takes about twenty look-ups, which are made together. */
const DOMAINS_AT_ONCE = 4;

export interface DnsReading {
  /** Every public domain, in ASCII. Its records are null until it has been checked, and empty if the check failed. */
  domains: Map<string, CheckedRecord[] | null>;
  /** The server's own name: its addresses and their reverse DNS. */
  host: SetupFinding[];
  /** What only DNS tells about the certificate: the names that it lacks, and CAA. */
  certificate: SetupFinding[];
  isChecking: boolean;
}

interface MonitorOptions {
  domains: Pick<DomainSetup, "names" | "check" | "checkHost">;
  certificates: Pick<CertificateReport, "checkNames">;
  log: Logger;
}

/**
 * Caches the results of the DNS checks, so that a reader never waits for DNS. Only reading triggers a check, so a
 * server that nobody monitors makes no look-ups for them.
 */
export class DnsMonitor {
  readonly #options: MonitorOptions;
  readonly #records = new Map<string, CheckedRecord[]>();
  #host: SetupFinding[] = [];
  #certificate: SetupFinding[] = [];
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

  /** Starts no further look-ups. Those already sent are left to time out. */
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
      // A database outage, or a domain that has just been removed, is expected and not worth a warning.
      if (!isPosternError(err) && !this.#isClosed) this.#options.log.warn({ err }, "A check of DNS failed");
      return undefined;
    }
  }
}

/**
 * Returns `broken` if a required record is missing or wrong. Otherwise returns `unknown` if a required record could not
 * be looked up, since a failed look-up says nothing about the record.
 */
export function domainStatus(records: readonly CheckedRecord[]): "ok" | "broken" | "unknown" {
  const required = records.filter((record) => record.required);
  if (required.some(({ status }) => status === "missing" || status === "wrong")) return "broken";
  return required.length > 0 && required.every(({ status }) => status === "ok") ? "ok" : "unknown";
}
