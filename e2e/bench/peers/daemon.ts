import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { createTemporaryFolder } from "../../../db/embedded/temporary-folder.ts";
import { Launched } from "../../test-support/process.ts";

export const IS_ROOT = userInfo().uid === 0;
/** The system user that the peers (the servers that Postern is compared with) run as. */
export const USER = IS_ROOT ? "nobody" : userInfo().username;
export const GROUP = execFileSync("id", ["-gn", USER], { encoding: "utf8" }).trim();

const ATTEMPTS = 100;

/** A temporary folder, and the programs from Debian that run in it. */
export class Daemons {
  readonly #folder = createTemporaryFolder("peer");
  readonly #running: Launched[] = [];
  readonly path = this.#folder.path;
  /** `USER` may write here. */
  readonly data = join(this.path, "data");

  constructor() {
    chmodSync(this.path, 0o755);
    mkdirSync(this.data);
    execFileSync("chown", [`${USER}:${GROUP}`, this.data]);
  }

  launch(command: string[], debianPackage: string): void {
    if (!existsSync(command[0] ?? "")) throw new Error(`A peer is missing. Run: apt-get install ${debianPackage}`);
    this.#running.push(new Launched(command, { cwd: this.path }));
  }

  /** Calls `probe` until it succeeds. */
  async ready(probe: () => Promise<unknown>): Promise<void> {
    for (let attempt = 1; ; attempt += 1) {
      try {
        return void (await probe());
      } catch (cause) {
        const said = this.#running.map(({ stderr }) => stderr).join("");
        if (attempt === ATTEMPTS) throw new Error(`A peer did not start. ${said}`, { cause });
        await sleep(100);
      }
    }
  }

  async stop(): Promise<void> {
    await Promise.all(this.#running.map((daemon) => daemon.stop()));
    await this.#folder.remove();
  }
}
