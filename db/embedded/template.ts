import { createHash } from "node:crypto";
import { constants } from "node:fs";
import * as fs from "node:fs/promises";
import { homedir } from "node:os";
import { isAbsolute, join, relative } from "node:path";
import pg from "pg";
import { knownMigrations, migrate } from "../upgrade/migrate.ts";
import { binariesVersion } from "./binaries.ts";
import { Cluster } from "./cluster.ts";
import { type ClusterOwner, chooseOwner } from "./owner.ts";

/** The contents of a template. Copying follows this list, so that it fails if the template has lost a file. */
interface Manifest {
  /** Parents first. */
  folders: string[];
  files: string[];
}

/** Increase this when the way of building a template changes, so that older templates are not used. */
const FORMAT = 1;
const MANIFEST = "manifest.json";
const KEPT_TEMPLATES = 3;
/** A half-written template of this age was left by a process that was killed. */
const ABANDONED_AFTER = 3600_000;
const PARALLEL_COPIES = 16;
/**
 * These databases are dropped from a template. Only CREATE DATABASE needs them, and they are two thirds of the files.
 */
const SPARE_DATABASES = ["template0", "template1"];

/**
 * Puts a migrated cluster into an empty data folder, by copying one from the user's cache, which takes a fraction of the
 * time of `initdb` and the migrations. The first start makes that template. Without a usable cache this does nothing.
 */
export async function seedCluster(dataFolder: string): Promise<void> {
  const cache = await openCache().catch(() => null);
  if (cache === null) return;
  const template = join(cache, `cluster-${templateKey()}`);
  const cluster = join(dataFolder, "postgres");
  try {
    const manifest: Manifest = JSON.parse(await fs.readFile(join(template, MANIFEST), "utf8"));
    await copy(manifest, template, cluster, chooseOwner(cluster));
    await fs.utimes(template, new Date(), new Date()).catch(() => {});
  } catch {
    await fs.rm(cluster, { recursive: true, force: true });
    await fs.rm(template, { recursive: true, force: true }).catch(() => {});
    await build(dataFolder);
    // The cache only saves time, so it is no error if the disk is full or another process has stored a template first.
    await keep(cluster, cache, template).catch(() => {});
  }
}

/** Returns the cache folder, or null if another user could have put a cluster there. */
async function openCache(): Promise<string | null> {
  const chosen = process.env.XDG_CACHE_HOME ?? "";
  const usual = process.platform === "darwin" ? join("Library", "Caches") : ".cache";
  const parent = isAbsolute(chosen) ? chosen : join(homedir(), usual);
  // Under sudo the home may be another user's, who could no longer use a folder that root made there.
  if (!isAbsolute(chosen) && (await fs.stat(homedir())).uid !== process.getuid?.()) return null;
  const cache = join(parent, "postern");
  await fs.mkdir(cache, { recursive: true, mode: 0o700 });
  const stats = await fs.lstat(cache);
  return stats.isDirectory() && stats.uid === process.getuid?.() && (stats.mode & 0o022) === 0 ? cache : null;
}

function templateKey(): string {
  const migrations = knownMigrations().map(({ hash, folderMillis }) => [hash, folderMillis]);
  const facts = [FORMAT, process.platform, process.arch, binariesVersion(), migrations];
  return createHash("sha256").update(JSON.stringify(facts)).digest("hex").slice(0, 20);
}

/**
 * Creates and migrates a cluster, and stops it again. No server has run on it, so a template holds no key or account.
 */
async function build(dataFolder: string): Promise<void> {
  const cluster = new Cluster(dataFolder);
  const client = new pg.Client(cluster.settings).on("error", () => {});
  try {
    await cluster.start();
    await migrate(cluster.settings);
    await client.connect();
    for (const name of SPARE_DATABASES) {
      await client.query(`ALTER DATABASE ${name} IS_TEMPLATE false`);
      await client.query(`DROP DATABASE ${name}`);
    }
  } finally {
    await client.end();
    await cluster.stop();
  }
}

/** Stores the cluster as a template. It appears by one rename, so other processes see either all of it or nothing. */
async function keep(cluster: string, cache: string, template: string): Promise<void> {
  const manifest: Manifest = { folders: [""], files: [] };
  for (const entry of await fs.readdir(cluster, { recursive: true, withFileTypes: true })) {
    manifest[entry.isDirectory() ? "folders" : "files"].push(relative(cluster, join(entry.parentPath, entry.name)));
  }
  manifest.folders.sort();
  const draft = await fs.mkdtemp(join(cache, "draft-"));
  try {
    await copy(manifest, cluster, draft, null);
    await fs.writeFile(join(draft, MANIFEST), JSON.stringify(manifest), { flush: true });
    await fs.rename(draft, template);
  } finally {
    await fs.rm(draft, { recursive: true, force: true });
  }
  await prune(cache);
}

async function prune(cache: string): Promise<void> {
  const found: { name: string; usedAt: number }[] = [];
  for (const name of await fs.readdir(cache)) found.push({ name, usedAt: (await fs.stat(join(cache, name))).mtimeMs });
  const templates = found.filter(({ name }) => name.startsWith("cluster-")).sort((a, b) => b.usedAt - a.usedAt);
  const drafts = found.filter(({ name, usedAt }) => name.startsWith("draft-") && Date.now() - usedAt > ABANDONED_AFTER);
  for (const { name } of [...templates.slice(KEPT_TEMPLATES), ...drafts]) {
    await fs.rm(join(cache, name), { recursive: true, force: true });
  }
}

/** Copies a cluster and flushes every file to disk, as `initdb` would. */
async function copy({ folders, files }: Manifest, from: string, to: string, owner: ClusterOwner): Promise<void> {
  for (const folder of folders) await fs.mkdir(join(to, folder), { recursive: true, mode: 0o700 });
  await forEach(files, (file) => fs.copyFile(join(from, file), join(to, file), constants.COPYFILE_FICLONE));
  await forEach([...files, ...folders], async (path) => {
    const handle = await fs.open(join(to, path), "r");
    try {
      if (owner) await handle.chown(owner.uid, owner.gid);
      await handle.sync();
    } finally {
      await handle.close();
    }
  });
}

/** Runs `work` for the paths in parallel. It throws only after all work has ended, so that the caller can clean up. */
async function forEach(paths: readonly string[], work: (path: string) => Promise<void>): Promise<void> {
  const pending = paths.values();
  const worker = async (): Promise<void> => {
    for (const path of pending) await work(path);
  };
  const results = await Promise.allSettled(Array.from({ length: PARALLEL_COPIES }, worker));
  for (const result of results) if (result.status === "rejected") throw result.reason;
}
