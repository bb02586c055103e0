import { X509Certificate } from "node:crypto";
import type { SecureContext } from "node:tls";
import type { Database } from "../../../db/database.ts";
import { PeriodicTasks } from "../../async/repeat.ts";
import { MINUTE } from "../../async/time.ts";
import { isPosternError } from "../../base/errors.ts";
import type { Logger } from "../../logging/logger.ts";
import type { Settings } from "../../settings/settings.ts";
import type { Certificates } from "../api.ts";
import { createWarnOnce, type WarnOnce } from "../warn-once.ts";
import { Renewal, type RenewalOptions } from "./acme/renewal.ts";
import { AcmeState } from "./acme/state.ts";
import { readCertificateFiles, type ServedCertificates, secureContextFor, storedSelfSigned } from "./certificates.ts";

export interface ReloaderOptions extends Pick<RenewalOptions, "dns" | "ca" | "otherNames"> {
  database: Database;
  settings: Settings;
  log: Logger;
}

export interface CurrentCertificate extends ServedCertificates {
  source: "files" | "ACME" | "self-signed";
  /** What went wrong at the last order by ACME, and when the next may be placed. */
  setback?: { problem: string; retryAt: Date };
}

const RELOAD_INTERVAL = 5000;
const RENEWAL_INTERVAL = MINUTE;

/** Returns the certificate to serve. Until ACME has issued one, that is the self-signed certificate. */
export async function currentCertificate(database: Database, settings: Settings): Promise<CurrentCertificate> {
  const { certificateFiles, acme, hostname, publicUrl } = settings;
  if (certificateFiles) return { source: "files", pair: await readCertificateFiles(certificateFiles) };
  const row = acme && (await new AcmeState(database, acme.directory, hostname).read());
  const setback = row?.problem ? { problem: row.problem, retryAt: row.retryAt } : undefined;
  if (row?.cert && row.key) return { source: "ACME", pair: { cert: row.cert, key: row.key }, setback };
  const names = publicUrl ? [hostname, new URL(publicUrl).hostname.replace(/^\[|\]$/g, "")] : [hostname];
  return { source: "self-signed", ...(await storedSelfSigned(database, names)), setback };
}

/** Keeps the certificate of every listener current. Whatever fails, the last good one stays in use. */
export class CertificateReloader implements Certificates {
  readonly renewal: Renewal | undefined;
  readonly #options: ReloaderOptions;
  readonly #warnOnce: WarnOnce;
  readonly #tasks = new PeriodicTasks();
  #served: { cert: string; context: SecureContext };

  static async open(options: ReloaderOptions): Promise<CertificateReloader> {
    return new CertificateReloader(options, await currentCertificate(options.database, options.settings));
  }

  private constructor(options: ReloaderOptions, current: CurrentCertificate) {
    const { acme, hostname } = options.settings;
    this.#options = options;
    this.#warnOnce = createWarnOnce(options.log);
    this.#served = servable(current);
    this.renewal =
      acme &&
      new Renewal({ ...options, ...acme, hostname, state: new AcmeState(options.database, acme.directory, hostname) });
  }

  context(): SecureContext {
    return this.#served.context;
  }

  /** Starts reloading and renewing. Call it once HTTP is being served, because the authority validates over HTTP. */
  start(): void {
    this.#repeat(RELOAD_INTERVAL, () => this.reload());
    const { renewal } = this;
    if (renewal) this.#repeat(RENEWAL_INTERVAL, () => renewal.run().then(() => this.reload()));
  }

  /**
   * Switches to the current certificate if it has changed. Comparing contents works whether the files are rewritten,
   * renamed over or symlinked anew.
   */
  async reload(): Promise<void> {
    const { database, settings, log } = this.#options;
    const current = await currentCertificate(database, settings);
    const { source, pair } = current;
    if (pair.cert === this.#served.cert) return;
    this.#served = servable(current);
    log.info({ source, expires: new X509Certificate(pair.cert).validTo }, "Serving a new certificate");
  }

  async close(): Promise<void> {
    // An order can wait minutes for the authority, so it is abandoned and not waited for.
    void this.#tasks.stop();
    await this.renewal?.abandon();
  }

  #repeat(interval: number, run: () => Promise<void>): void {
    const onError = (err: unknown): void => {
      if (isPosternError(err)) this.#warnOnce(`The certificate stays as it is. ${err.message}`);
      else this.#options.log.warn({ err }, "The certificate could not be looked after");
    };
    this.#tasks.repeat({ interval, run, onError });
  }
}

function servable(current: CurrentCertificate): { cert: string; context: SecureContext } {
  return { cert: current.pair.cert, context: secureContextFor(current) };
}
