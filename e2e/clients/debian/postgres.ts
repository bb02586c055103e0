import { appendFileSync, chownSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { chooseOwner } from "../../../db/embedded/owner.ts";
import { POLL_INTERVAL } from "../../../db/embedded/postmaster.ts";
import { createTemporaryFolder } from "../../../db/embedded/temporary-folder.ts";
import { freePorts } from "../../deploying/requests.ts";
import { freeze, signal } from "../../test-support/postgres-processes.ts";
import { Launched, succeeded } from "../../test-support/process.ts";

const VERSIONS = "/usr/lib/postgresql";
const DEFAULTS = {
  listen_addresses: "127.0.0.1",
  unix_socket_directories: "",
  shared_buffers: "32MB",
  jit: "off",
  // A killed server would leave its files in /dev/shm.
  dynamic_shared_memory_type: "mmap",
};

/** A new, durable cluster of Debian's Postgres on a free port of loopback. End with `remove`. */
export async function startPostgres(settings: Record<string, string> = {}) {
  const postgres = new Postgres((await freePorts(1))[0]);
  await postgres.run(
    "initdb",
    "-D",
    postgres.data,
    "-U",
    "postern",
    "-A",
    "trust",
    "-E",
    "UTF8",
    "--locale=C.UTF-8",
    "-N",
  );
  postgres.configure({ ...DEFAULTS, ...settings });
  await postgres.start();
  return postgres;
}

export class Postgres {
  readonly folder = createTemporaryFolder("debian");
  /** The cluster's folder. The clean-up of temporary folders looks under this name for a postmaster to stop. */
  readonly data = join(this.folder.path, "postgres");
  readonly port: number;
  /** The postmaster of the latest start. Its `stderr` is the log. */
  server: Launched | undefined;
  readonly #user = chooseOwner(this.data) ?? undefined;

  constructor(port: number) {
    this.port = port;
    if (this.#user) chownSync(this.folder.path, this.#user.uid, this.#user.gid);
  }

  get url() {
    return `postgres://postern@127.0.0.1:${this.port}/postgres`;
  }

  /** Changes settings, which take effect at the next start or reload. */
  configure(settings: Record<string, string>) {
    const lines = Object.entries(settings).map(([name, value]) => `${name} = '${value}'\n`);
    appendFileSync(join(this.data, "postgresql.conf"), lines.join(""));
  }

  /** Resolves once it takes connections, after crash recovery if need be. */
  async start() {
    const server = this.#launch("postgres", "-D", this.data, "-p", String(this.port));
    this.server = server;
    while (!/database system is ready to accept/.test(server.stderr)) {
      if (server.child.exitCode !== null) succeeded("postgres", { ...(await server.ended), status: 1 });
      await sleep(POLL_INTERVAL);
    }
  }

  /** A fast shutdown: sessions end, and a checkpoint is written. */
  async stop() {
    await this.server?.stop("SIGINT");
  }

  /** SIGKILL for the postmaster and all its children, each of which leads a process group of its own. */
  async kill() {
    for (const pid of this.freeze()) signal(pid, "SIGKILL");
    await this.server?.ended;
  }

  /** Suspends every process, to imitate a machine that has dropped off the network. Returns their ids. */
  freeze() {
    return freeze(this.data);
  }

  async query(sql: string, values?: unknown[]) {
    const client = new pg.Client(this.url).on("error", () => {});
    await client.connect();
    try {
      return (await client.query(sql, values)).rows;
    } finally {
      await client.end();
    }
  }

  /** Adds a streaming standby. From then on, every commit on this server waits for it. */
  async addSynchronousStandby() {
    const standby = new Postgres((await freePorts(1))[0]);
    await standby.run("pg_basebackup", "-D", standby.data, "-d", this.url, "-R", "-N", "-c", "fast");
    await standby.start();
    this.configure({ synchronous_standby_names: "*" });
    await this.query("SELECT pg_reload_conf()");
    const SYNCHRONOUS = "SELECT FROM pg_stat_replication WHERE sync_state = 'sync'";
    while ((await this.query(SYNCHRONOUS)).length === 0) await sleep(POLL_INTERVAL);
    return standby;
  }

  async promote() {
    await this.query("SELECT pg_promote()");
  }

  async remove() {
    await this.kill();
    // Otherwise the folder's clean-up would signal whichever process has reused the dead postmaster's id.
    rmSync(join(this.data, "postmaster.pid"), { force: true });
    await this.folder.remove();
  }

  /** Runs one of Postgres's programs as the cluster's owner. */
  async run(program: string, ...parameters: string[]) {
    return succeeded(program, await this.#launch(program, ...parameters).ended);
  }

  #launch(program: string, ...parameters: string[]) {
    const newest = String(Math.max(...readdirSync(VERSIONS).map(Number)));
    const options = { cwd: this.folder.path, user: this.#user, env: { LC_ALL: "C.UTF-8" } };
    return new Launched([join(VERSIONS, newest, "bin", program), ...parameters], options);
  }
}
