import { randomBytes } from "node:crypto";
import { ImapFlow } from "imapflow";
import { seedCluster } from "../../db/embedded/template.ts";
import { createTemporaryFolder } from "../../db/embedded/temporary-folder.ts";
import { portSetting, SERVICES, type Service } from "../../server/settings/ports.ts";
import { reservePorts } from "./ports.ts";
import { Launched, type LaunchOptions, POSTERN, succeeded } from "./process.ts";
import { type Delivery, deliver } from "./smtp.ts";

export interface PosternOptions {
  sandbox?: boolean;
  /** Settings that override the defaults: free ports, a temporary data folder and the domain example.org. */
  env?: LaunchOptions["env"];
}

export interface User {
  address: string;
  password: string;
}

export const READY = /^Postern is ready.*\n\n(.+\n)+\n/m;
export const FREE_PORTS = Object.fromEntries(SERVICES.map((service) => [portSetting(service), "0"]));

/** The built product in a process of its own. End with `close`, which audits the store. */
export async function startPostern(options: PosternOptions = {}) {
  const postern = new Postern(options);
  // Copying a ready cluster saves running initdb. Tests that call `start` themselves still cover initdb.
  if (!postern.env.DATABASE_URL) await seedCluster(postern.folder.path);
  await postern.start();
  return postern;
}

/** Parses each service's port from the banner that a server prints at start. */
export function portsIn(banner: string) {
  const rows = [...banner.matchAll(/^ {2}([A-Z0-9]+) +\S+:(\d+)$/gm)];
  return Object.fromEntries(rows.map(([, name = "", port]) => [name.toLowerCase(), Number(port)])) as Record<
    Service,
    number
  >;
}

export class Postern {
  readonly folder = createTemporaryFolder("e2e");
  readonly env: Record<string, string | undefined>;
  ports = portsIn("");
  /** The process of the latest start. Its `stderr` is the log. */
  server: Launched | undefined;
  readonly #sandbox: boolean;
  #reserved: Awaited<ReturnType<typeof reservePorts>> | undefined;

  constructor({ sandbox = false, env }: PosternOptions = {}) {
    this.#sandbox = sandbox;
    this.env = {
      ...FREE_PORTS,
      DATABASE_URL: "",
      POSTERN_DATA_DIR: this.folder.path,
      POSTERN_DOMAIN: "example.org",
      ...env,
    };
  }

  get url() {
    return `http://127.0.0.1:${this.ports.http}`;
  }

  get secureUrl() {
    return `https://127.0.0.1:${this.ports.https}`;
  }

  /** The one-time link for creating the first account, if the latest start printed one. */
  get firstAccountUrl() {
    return /one-time link:\n +(\S+)/.exec(this.server?.stdout ?? "")?.[1];
  }

  /**
   * Whether this process can stand in for a command. It can while the server runs on the embedded Postgres in `folder`:
   * reaching any other database may take a command's environment or certificates. It pays only under Vitest, since
   * Playwright's workers are short-lived and load the sources more slowly than a command loads the build.
   */
  get #opensStoreItself() {
    const isRunning = this.server?.child.exitCode === null && !this.server.child.signalCode;
    const isEmbedded = !this.env.DATABASE_URL && this.env.POSTERN_DATA_DIR === this.folder.path;
    return Boolean(process.env.VITEST) && isRunning && isEmbedded;
  }

  /** Starts the server. A restart reuses the same ports, so that open pages and clients find the server again. */
  async start() {
    this.#reserved ??= await reservePorts(SERVICES.length);
    const { ports } = this.#reserved;
    const reserved = SERVICES.map((service, at) => [portSetting(service), String(ports[at])]);
    // A sandbox is thrown away at its stop, so it may take any free ports, as its users' sandboxes do.
    const free = this.#sandbox ? [] : reserved.filter(([setting = ""]) => this.env[setting] === "0");
    const kept = Object.entries(this.ports).map(([service, port]) => [portSetting(service as Service), String(port)]);
    this.server = this.launch(this.#sandbox ? ["serve", "--sandbox"] : ["serve"], {
      env: Object.fromEntries([...free, ...kept]),
    });
    await this.server.printed(READY);
    this.ports = portsIn(this.server.stdout);
  }

  /** Sends SIGTERM, and fails unless the server exits with 0. */
  async stop() {
    const { server } = this;
    if (server?.child.exitCode === null && !server.child.signalCode) succeeded("The server", await server.stop());
  }

  async restart() {
    await this.stop();
    await this.start();
  }

  async close() {
    try {
      if (this.#opensStoreItself) await (await import("./set-up-store.ts")).verify(this);
      else succeeded("postern verify", await this.run(["verify"]));
    } finally {
      await this.stop().finally(() => this.folder.remove());
      this.#reserved?.release();
    }
  }

  /** Starts `postern` with this instance's settings. */
  launch(parameters: string[], { env, ...options }: Partial<LaunchOptions> = {}) {
    return new Launched([...POSTERN, ...parameters], {
      cwd: this.folder.path,
      // The developer's own authorities are not the test's, and with any of them Node parses all its roots at each start.
      env: { NODE_EXTRA_CA_CERTS: undefined, ...this.env, ...env },
      ...options,
    });
  }

  run(parameters: string[], options: Partial<LaunchOptions> = {}) {
    return this.launch(parameters, options).ended;
  }

  /** Creates an account. The default address is unique, so that tests which share a server do not share mail. */
  async addUser(address = newAddress(), password = "correct horse battery"): Promise<User> {
    if (this.#opensStoreItself) await (await import("./set-up-store.ts")).addUser(this, { address, password });
    else
      succeeded("postern user add", await this.run(["user", "add", address, "--password-stdin"], { input: password }));
    return { address, password };
  }

  /** Delivers the messages by SMTP. */
  deliver(...deliveries: Delivery[]) {
    return deliver(this.ports.smtp, deliveries);
  }

  /** A client that has logged in. Log it out when done. */
  async imap({ address, password }: User) {
    const auth = { user: address, pass: password };
    const client = new ImapFlow({
      host: "127.0.0.1",
      port: this.ports.imap,
      secure: false,
      doSTARTTLS: false,
      auth,
      logger: false,
    });
    client.on("error", () => {});
    await client.connect();
    return client;
  }
}

export function newAddress() {
  return `user-${randomBytes(4).toString("hex")}@example.org`;
}
