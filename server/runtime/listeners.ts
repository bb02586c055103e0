import type { Logger } from "../logging/logger.ts";
import { Admission, type AdmissionOptions } from "../net/admission.ts";
import type { Certificates, ProtocolServer } from "../net/api.ts";
import { Listener, type ListenerOptions } from "../net/listener.ts";
import { SERVICES, type Service } from "../settings/ports.ts";
import type { Settings } from "../settings/settings.ts";

/** What each port speaks, and its address if that is not POSTERN_HOST. */
export type Bindings = Record<Service, Pick<ListenerOptions, "protocol" | "tls"> & { host?: string }>;

/** The listeners that the settings have turned on. */
export class Listeners {
  readonly all: Listener[] = [];
  readonly #protocols = new Set<ProtocolServer>();
  readonly #settings: Settings;
  readonly #log: Logger;

  constructor(settings: Settings, log: Logger) {
    this.#settings = settings;
    this.#log = log;
  }

  /** Binds every enabled port. HTTP comes last, so that whoever gets an answer from it finds the other ports open. */
  async listen(
    bindings: Partial<Bindings>,
    certificates: Certificates,
    onRefusal?: AdmissionOptions["onRefusal"],
  ): Promise<void> {
    const admission = new Admission({ settings: this.#settings, certificates, log: this.#log, onRefusal });
    for (const service of SERVICES) {
      const binding = bindings[service];
      const port = this.#settings.ports[service];
      if (!binding || port === "off") continue;
      this.all.push(new Listener({ service, host: this.#settings.host, port, admission, log: this.#log, ...binding }));
      this.#protocols.add(binding.protocol);
    }
    for (const listener of this.all) await listener.listen();
  }

  portOf(service: Service): number | undefined {
    return this.all.find((listener) => listener.service === service)?.port;
  }

  async drain(): Promise<void> {
    for (const listener of this.all) listener.close();
    await Promise.all([...this.#protocols].map((protocol) => protocol.drain()));
  }

  disconnectAll(): void {
    for (const listener of this.all) listener.disconnectAll();
  }
}
