import { type ChildProcess, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { PosternError } from "../../server/base/errors.ts";
import type { ConnectionSettings } from "../database.ts";
import { binariesFor } from "./binaries.ts";
import { type ClusterOwner, canReach, chooseOwner, makePrivateFolder } from "./owner.ts";
import { isAlive, POLL_INTERVAL, readPostmaster, removeIfAbandoned, stopPostmaster } from "./postmaster.ts";
import { type Durability, tuning } from "./tuning.ts";

const SUPERUSER = "postern";
/** The port only appears in the name of the socket file. No TCP port is opened. */
const PORT = 5432;
/** The longest path of a data folder that can hold the socket, whose whole path must fit in 104 octets. */
const MAX_DATA_FOLDER_LENGTH = 75;
const MAX_LOG_SIZE = 1024 * 1024;
/**
 * The path of the child's file descriptor 3, on which it inherits the open cluster folder. Through it, Postgres reaches
 * the cluster even if it may not enter the folders above.
 */
const INHERITED_FOLDER = "/proc/self/fd/3";
/**
 * Failures to start that go away by themselves. The children of a killed postmaster finish their queries first, and no
 * new postmaster can start until they have. Also, the process that stopped the last postmaster may just have removed
 * the socket's folder.
 */
const TRANSIENT_FAILURES = /pre-existing shared memory block|lock file .* is empty|PGSQL.*lock": No such file/;
const ORPHAN_TIMEOUT = 120_000;
const RELAUNCH_DELAY = 200;
const LOCALE = ["--encoding=UTF8", "--locale=C.UTF-8", "--locale-provider=builtin", "--builtin-locale=C.UTF-8"];

/**
 * The Postgres cluster in a data folder. Several processes may start it at once: `initdb` works in a temporary folder
 * that is then renamed, and Postgres's own lock file admits only one postmaster. There is no password, because only the
 * cluster's owner can reach the socket.
 */
export class Cluster {
  readonly settings: ConnectionSettings;
  readonly #folder: string;
  readonly #path: string;
  readonly #log: string;
  readonly #durability: Durability;
  readonly #owner: ClusterOwner;
  readonly #reachable: boolean;
  /** Holds the socket, and the binaries if they had to be copied. */
  readonly #runFolder: string;

  constructor(dataFolder: string, durability: Durability = "durable") {
    fs.mkdirSync(dataFolder, { recursive: true });
    this.#folder = fs.realpathSync(dataFolder);
    this.#path = join(this.#folder, "postgres");
    this.#log = join(this.#folder, "postgres.log");
    this.#durability = durability;
    this.#owner = chooseOwner(this.#path);
    if (this.#owner && fs.statSync(this.#folder).uid === 0) allowPassage(this.#folder);
    this.#reachable = canReach(this.#owner, this.#folder);
    this.#runFolder = this.#chooseRunFolder();
    const host = join(this.#runFolder, "socket");
    this.settings = { host, port: PORT, user: SUPERUSER, database: "postgres", ssl: false };
  }

  /**
   * Starts a postmaster unless one is running, and resolves when it is ready. Crash recovery is given unlimited time.
   */
  async start(): Promise<void> {
    const deadline = performance.now() + ORPHAN_TIMEOUT;
    let launched: ChildProcess | null = null;
    for (;;) {
      const postmaster = readPostmaster(this.#path);
      const running = postmaster !== null && isAlive(postmaster);
      if (running && postmaster.ready) return;
      if (!running && launched && hasEnded(launched)) {
        const failure = this.#failure("start");
        const isTransient = launched.signalCode === "SIGKILL" || TRANSIENT_FAILURES.test(failure.message);
        if (!isTransient || performance.now() > deadline) throw failure;
        launched = null;
        await sleep(RELAUNCH_DELAY);
      } else if (!running) launched ??= await this.#launch();
      await sleep(POLL_INTERVAL);
    }
  }

  async stop(): Promise<void> {
    await stopPostmaster(this.#path);
    const successor = readPostmaster(this.#path);
    if (successor && isAlive(successor)) return;
    if (!this.#runFolder.startsWith(this.#folder)) fs.rmSync(this.#runFolder, { recursive: true, force: true });
  }

  #chooseRunFolder(): string {
    const fits = Buffer.byteLength(this.#folder) <= MAX_DATA_FOLDER_LENGTH;
    if (this.#reachable && fits) return join(this.#folder, "run");
    return join("/tmp", `postern-run-${createHash("sha256").update(this.#folder).digest("hex").slice(0, 16)}`);
  }

  /**
   * Creates the run folder. Its name under /tmp can be guessed, so a folder that another user has made there is
   * refused.
   */
  #makeRunFolder(): void {
    fs.mkdirSync(this.#runFolder, { recursive: true, mode: 0o711 });
    const { uid, mode } = fs.lstatSync(this.#runFolder);
    if (![0, process.getuid?.(), this.#owner?.uid].includes(uid) || (mode & 0o022) !== 0) {
      throw new PosternError("unavailable", `${this.#runFolder} is open to another user. Remove it.`);
    }
    allowPassage(this.#runFolder);
    makePrivateFolder(join(this.#runFolder, "socket"), this.#owner);
  }

  async #launch(): Promise<ChildProcess> {
    if (!this.#reachable && process.platform !== "linux") {
      const fix = "Set POSTERN_DATA_DIR to a folder that it can reach.";
      throw new PosternError("unavailable", `Postgres runs unprivileged and cannot reach ${this.#folder}. ${fix}`);
    }
    this.#makeRunFolder();
    const binaries = binariesFor(this.#owner, this.#runFolder);
    if (!fs.existsSync(join(this.#path, "PG_VERSION"))) await this.#create(binaries);
    const parameters = { ...tuning(this.#durability), port: PORT, unix_socket_directories: `"${this.settings.host}"` };
    const options = Object.entries(parameters).map(([name, value]) => `--${name}=${value}`);
    removeIfAbandoned(join(this.#path, "postmaster.pid"));
    // postmaster.pid is the lock that matters. The socket's lock may name an earlier postmaster that is still a zombie.
    fs.rmSync(join(this.#runFolder, "socket", `.s.PGSQL.${PORT}.lock`), { force: true });
    // Postgres assumes that the pid in this variable is not a postmaster, and still checks that no backend is left.
    const previous = readPostmaster(this.#path);
    const environment = previous && !isAlive(previous) ? { PG_GRANDPARENT_PID: String(previous.pid) } : {};
    const postmaster = await this.#run(join(binaries, "postgres"), this.#path, options, environment);
    postmaster.unref();
    return postmaster;
  }

  async #create(binaries: string): Promise<void> {
    const draft = fs.mkdtempSync(`${this.#path}-new-`);
    try {
      makePrivateFolder(draft, this.#owner);
      const options = [`--username=${SUPERUSER}`, "--auth-local=trust", "--auth-host=reject", ...LOCALE];
      if (this.#durability === "disposable") options.push("--no-sync");
      const initdb = await this.#run(join(binaries, "initdb"), draft, options);
      const [status] = await once(initdb, "exit");
      if (status !== 0) throw this.#failure("be set up");
      fs.renameSync(draft, this.#path);
      flush(this.#folder);
    } catch (error) {
      if (!fs.existsSync(join(this.#path, "PG_VERSION"))) throw error;
    } finally {
      fs.rmSync(draft, { recursive: true, force: true });
    }
  }

  /**
   * Starts a Postgres program. It is detached, so that Ctrl-C reaches only Postern, and the database stays up while
   * Postern shuts down.
   */
  async #run(program: string, cluster: string, options: string[], environment: object = {}): Promise<ChildProcess> {
    const overgrown = (fs.statSync(this.#log, { throwIfNoEntry: false })?.size ?? 0) > MAX_LOG_SIZE;
    if (overgrown) fs.truncateSync(this.#log);
    const log = fs.openSync(this.#log, "a", 0o600);
    const folder = fs.openSync(cluster, "r");
    try {
      const child = spawn(program, ["-D", this.#reachable ? cluster : INHERITED_FOLDER, ...options], {
        ...this.#owner,
        cwd: "/",
        detached: true,
        env: { PATH: "/usr/bin:/bin", LC_ALL: "C", NODE_ENV: process.env.NODE_ENV, ...environment },
        stdio: ["ignore", log, log, folder],
      });
      await once(child, "spawn");
      return child;
    } finally {
      fs.closeSync(log);
      fs.closeSync(folder);
    }
  }

  #failure(action: string): PosternError {
    const { bavail, bsize } = fs.statfsSync(this.#folder);
    // On a full disk, Postgres cannot even log why it failed.
    if (bavail * bsize < MAX_LOG_SIZE) {
      return new PosternError(
        "unavailable",
        `The embedded Postgres could not ${action}: ${this.#folder} is on a full disk.`,
      );
    }
    const lines = fs.readFileSync(this.#log, "utf8").trim().split("\n").slice(-10);
    // The children of a killed postmaster may write to the same log at any time. Leave their lines out.
    const own = lines.filter((line) => !/postmaster exit|connection to client lost/.test(line));
    const reason = own.findLast((line) => /FATAL|PANIC|error/.test(line)) ?? lines.at(-1) ?? "";
    const cause = reason.replace(/^.*(FATAL|PANIC): +/, "");
    return new PosternError("unavailable", `The embedded Postgres could not ${action}: ${cause}. See ${this.#log}.`);
  }
}

function hasEnded(child: ChildProcess): boolean {
  return child.exitCode !== null || child.signalCode !== null;
}

/** Lets other users pass through a folder without listing it. What is inside has its own permissions. */
function allowPassage(folder: string): void {
  fs.chmodSync(folder, fs.statSync(folder).mode | 0o011);
}

function flush(folder: string): void {
  const descriptor = fs.openSync(folder, "r");
  fs.fsyncSync(descriptor);
  fs.closeSync(descriptor);
}
