import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { Database } from "../../../db/database.ts";
import { Cluster } from "../../../db/embedded/cluster.ts";
import { readPostmaster } from "../../../db/embedded/postmaster.ts";
import { Postern } from "../../test-support/postern.ts";
import { type Launched, succeeded } from "../../test-support/process.ts";
import type { Server } from "../clients/imap.ts";
import type { Address } from "../clients/wire.ts";
import { cpuTime } from "./cpu.ts";

const PROBE = fileURLToPath(new URL("memory-probe.cjs", import.meta.url));
const OWN_CONNECTIONS = "postern bench";
const SERVERS_CONNECTIONS = `
  SELECT FROM pg_stat_activity WHERE backend_type = 'client backend' AND application_name <> '${OWN_CONNECTIONS}'`;
const UNSETTLED = `
  (SELECT FROM email_texts WHERE NOT indexed ORDER BY account_id LIMIT 1)
  UNION ALL ${SERVERS_CONNECTIONS} AND state = 'active'`;

export interface Cpu {
  node: number;
  postgres: number;
}

/**
 * The Postern server under measurement, with methods to read its CPU time, memory and database. It is the built product
 * in sandbox mode, which uses the real store with its full durability.
 */
export class Site implements Server {
  readonly name = "Postern";
  readonly password = "any password";
  readonly #postern: Postern;
  readonly #folder: string;

  private constructor(folder: string | undefined) {
    const env = {
      NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ""} --require ${JSON.stringify(PROBE)}`,
      POSTERN_MAX_MESSAGE_SIZE: "128M",
      ...(folder && { POSTERN_DATA_DIR: folder }),
    };
    this.#postern = new Postern({ sandbox: true, env });
    this.#folder = folder ?? this.#postern.folder.path;
  }

  /** Starts a server on the data in `folder`. Without one it uses a temporary folder, which `close` removes. */
  static async start(folder?: string): Promise<Site> {
    const site = new Site(folder);
    await site.#postern.start();
    return site;
  }

  get imap(): Address {
    return { host: "127.0.0.1", port: this.#postern.ports.imap };
  }

  get lmtp(): Address {
    return { host: "127.0.0.1", port: this.#postern.ports.lmtp };
  }

  get smtp(): Address {
    return { host: "127.0.0.1", port: this.#postern.ports.smtp };
  }

  get url(): string {
    return this.#postern.url;
  }

  /** Returns the CPU milliseconds that Node and Postgres have each used so far, or null where there is no /proc. */
  cpu(): Cpu | null {
    const postmaster = readPostmaster(join(this.#folder, "postgres"))?.pid;
    const node = this.#process.child.pid;
    if (process.platform !== "linux" || !postmaster || !node) return null;
    return { node: cpuTime(node, postmaster), postgres: cpuTime(postmaster) };
  }

  /** Returns the bytes in Node's heaps and buffers after a garbage collection, and the process's resident size. */
  async memory(): Promise<{ live: number; resident: number }> {
    const server = this.#process;
    const answer = /^memory (\d+) (\d+)\n/m;
    server.stdout = "";
    server.child.kill("SIGUSR2");
    await server.printed(answer);
    const [, live, resident] = answer.exec(server.stdout) ?? [];
    return { live: Number(live), resident: Number(resident) };
  }

  query<Row>(sql: string): Promise<Row[]> {
    return this.#withDatabase((database) => database.query<Row>(sql));
  }

  async databaseConnections(): Promise<number> {
    return (await this.query(SERVERS_CONNECTIONS)).length;
  }

  /** Resolves when the text index has caught up, and no query is running. */
  settle(): Promise<void> {
    return this.#withDatabase(async (database) => {
      while ((await database.query(UNSETTLED)).length > 0) await sleep(500);
    });
  }

  async removeUser(user: string): Promise<void> {
    const { ok, status } = await fetch(`${this.url}/api/user/${user}`, { method: "DELETE" });
    if (!ok) throw new Error(`Removing ${user} was answered with ${status}`);
  }

  async audit(): Promise<void> {
    succeeded("postern verify", await this.#postern.run(["verify"]));
  }

  /** Restarts Postern and its embedded Postgres. */
  restart(): Promise<void> {
    return this.#postern.restart();
  }

  async close(): Promise<void> {
    await this.#postern.stop().finally(() => this.#postern.folder.remove());
  }

  get #process(): Launched {
    return this.#postern.server as Launched;
  }

  async #withDatabase<Result>(work: (database: Database) => Promise<Result>): Promise<Result> {
    const database = new Database({ ...new Cluster(this.#folder).settings, application_name: OWN_CONNECTIONS });
    return work(database).finally(() => database.close());
  }
}
