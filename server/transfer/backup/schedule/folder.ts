/*
 * The site's backup folder. A file's name says which site wrote it, when, and which backup is its base, so the
 * folder can be listed and pruned without a key and without the database:
 *
 *     postern-5f3a9c21-20260301T030000Z-full.backup
 *     postern-5f3a9c21-20260302T030000Z-since-20260301T030000Z.backup.age
 */

import { readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { SECOND } from "../../../async/time.ts";
import type { StoredBackup } from "../api.ts";
import { indexPath } from "../incremental/index-file.ts";
import { encryptionOfFile } from "../read.ts";

const STAMP = String.raw`\d{8}T\d{6}Z`;
const OWN_NAME = new RegExp(String.raw`^postern-([0-9a-f]{8})-(${STAMP})-(?:full|since-(${STAMP}))\.backup(?:\.age)?$`);

export interface OwnBackup {
  name: string;
  stamp: string;
  /** The stamp of its base, or null for a full backup. */
  base: string | null;
}

function parseName(name: string, site: string): OwnBackup | null {
  const [, owner, stamp = "", base = null] = OWN_NAME.exec(name) ?? [];
  return owner === site && !Number.isNaN(dateOf(stamp).getTime()) ? { name, stamp, base } : null;
}

function dateOf(stamp: string): Date {
  return new Date(stamp.replace(/(....)(..)(..)T(..)(..)/, "$1-$2-$3T$4:$5:"));
}

/** An unreadable file counts as unencrypted here. The read error is reported when somebody opens it. */
async function isEncrypted(path: string): Promise<boolean> {
  return (await encryptionOfFile(path).catch(() => "none")) !== "none";
}

export class BackupFolder {
  readonly path: string;
  readonly #site: string;
  /** Regular files only: a link could lead anywhere. */
  readonly #names: string[];
  /** The backups that this site wrote, newest first. */
  readonly own: OwnBackup[];
  readonly #byStamp: Map<string, OwnBackup>;

  private constructor(path: string, site: string, names: string[]) {
    this.path = path;
    this.#site = site;
    this.#names = names;
    this.own = names
      .flatMap((name) => parseName(name, site) ?? [])
      .sort((one, other) => (one.stamp < other.stamp ? 1 : -1));
    this.#byStamp = new Map(this.own.map((backup) => [backup.stamp, backup]));
  }

  static async read(path: string, site: string): Promise<BackupFolder> {
    const entries = await readdir(path, { withFileTypes: true });
    const names = entries.filter((entry) => entry.isFile()).map(({ name }) => name);
    return new BackupFolder(path, site, names);
  }

  /** The site's own backups, and any that an administrator has put here. */
  get backupNames(): string[] {
    return this.#names.filter((name) => /\.(backup|age)$/.test(name));
  }

  /** Returns the backup, then its base, and so on for as long as the bases are in the folder. */
  chainOf(backup: OwnBackup): OwnBackup[] {
    const base = backup.base !== null && backup.base < backup.stamp && this.#byStamp.get(backup.base);
    return [backup, ...(base ? this.chainOf(base) : [])];
  }

  /** Returns a name for the next backup that sorts after all the others, even if the clock has been set back. */
  newName(now: Date, base: OwnBackup | undefined, encrypted: boolean): string {
    const newest = this.own[0] ? dateOf(this.own[0].stamp).getTime() : 0;
    const stamp = new Date(Math.max(now.getTime(), newest + SECOND)).toISOString().replace(/[-:]|\.\d+/g, "");
    return `postern-${this.#site}-${stamp}-${base ? `since-${base.stamp}` : "full"}.backup${encrypted ? ".age" : ""}`;
  }

  async list(): Promise<StoredBackup[]> {
    const files: StoredBackup[] = [];
    for (const name of this.backupNames) {
      // It may just have been pruned.
      const facts = await stat(join(this.path, name)).catch(() => null);
      if (!facts) continue;
      const own = parseName(name, this.#site);
      files.push({
        name,
        size: facts.size,
        madeAt: own ? dateOf(own.stamp) : facts.mtime,
        encrypted: own ? name.endsWith(".age") : await isEncrypted(join(this.path, name)),
        kind: !own ? "other" : own.base ? "incremental" : "full",
        lacksBase: own !== null && this.chainOf(own).at(-1)?.base !== null,
      });
    }
    return files.sort((one, other) => other.madeAt.getTime() - one.madeAt.getTime());
  }

  /** Deletes all but the newest `keep` restorable backups and their bases. Returns the names of the deleted files. */
  async prune(keep: number): Promise<string[]> {
    const chains = this.own.map((backup) => this.chainOf(backup));
    const kept = new Set(
      chains
        .filter((chain) => chain.at(-1)?.base === null)
        .slice(0, keep)
        .flat(),
    );
    // A backup without its base does not count towards `keep`. It stays while it is recent, in case the base is put
    // back.
    for (const backup of this.own.slice(0, keep)) for (const needed of this.chainOf(backup)) kept.add(needed);
    const removed = this.own.filter((backup) => !kept.has(backup)).map(({ name }) => name);
    // Newest first, so that an interruption leaves no backup without its base.
    for (const name of removed) {
      await rm(indexPath(join(this.path, name)), { force: true });
      await rm(join(this.path, name), { force: true });
    }
    return removed;
  }

  /** Removes what a killed backup has left. Call it only while no backup of the site is being written here. */
  async removeLeftovers(): Promise<void> {
    const names = new Set(this.#names);
    for (const name of names) {
      const [, backup = "", index, partial] = /^(.*?)(\.index)?(\.\d+\.partial)?$/.exec(name) ?? [];
      const isLeftover = partial !== undefined || (index !== undefined && !names.has(backup));
      if (isLeftover && parseName(backup, this.#site)) await rm(join(this.path, name), { force: true });
    }
  }
}
