import { createHash } from "node:crypto";
import { createReadStream, existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { PosternError } from "../../../base/errors.ts";
import { fileError } from "../errors.ts";
import { encryptionOfFile, MAX_CHAIN, type OpenBackup, type ReadOptions, readBackup } from "../read.ts";
import { fieldOf, splitRows } from "../rows.ts";
import { SITE_SECRET, type Site, siteWith } from "../site.ts";
import { blocksOf, SignatureBuilder } from "./blocks.ts";
import { decodeIndex, indexPath } from "./index-file.ts";

/** What is needed of a backup to write an incremental one on top of it. */
export interface Base {
  id: string;
  createdAt: string;
  /** The path of the backup, followed by those of its own bases. */
  paths: string[];
  /** The SHA-256 of each of those files, if they are known already. */
  digests?: string[];
  /** The public keys that the backup is encrypted to, if it was loaded from its index file. */
  recipients?: readonly string[];
  signatures: Map<string, Buffer>;
}

/** Loads a backup as a base. It verifies the whole chain, since a backup on a damaged base could never be restored. */
export async function loadBase(path: string, site: Site | null, options: ReadOptions): Promise<Base> {
  const isUnreadable = (await encryptionOfFile(path)) === "recipients";
  const base = isUnreadable
    ? await fromIndex(path, site, options.signal)
    : await readBackup(path, options, (backup) => fromBackup(backup, site));
  if (base.paths.length >= MAX_CHAIN) {
    throw new PosternError(
      "limit",
      `${path} ends a chain of ${MAX_CHAIN} backups, the most there can be. Make a full one.`,
    );
  }
  return base;
}

async function fromBackup(backup: OpenBackup, site: Site | null): Promise<Base> {
  const signatures = new Map<string, Buffer>();
  let itsSite: Site | null = null;
  for (const { name, columns } of backup.manifest.tables) {
    const signature = new SignatureBuilder();
    for await (const block of blocksOf(splitRows(backup.table(name)))) {
      signature.add(block);
      // The table has one row.
      if (name === SITE_SECRET.table) itsSite = siteWith(fieldOf(block.bytes, columns.indexOf(SITE_SECRET.column)));
    }
    signatures.set(name, signature.build());
  }
  await backup.finish();
  const { id, paths, manifest } = backup;
  if (itsSite && itsSite.id !== site?.id) {
    throw new PosternError("invalid", `${paths[0]} is a backup of another site, so it cannot be the base.`);
  }
  return { id, createdAt: manifest.createdAt, paths, signatures };
}

async function fromIndex(path: string, site: Site | null, signal?: AbortSignal): Promise<Base> {
  const refuse = (why: string): PosternError =>
    new PosternError("invalid", `${path} cannot be the base. ${why} Make a full backup.`);
  const bytes = await readFile(indexPath(path)).catch(() => null);
  if (!bytes) throw refuse(`It is encrypted, and its index ${indexPath(path)} is missing.`);
  const index = site && decodeIndex(bytes, site);
  if (!index) throw refuse("It is a backup of another site, or its index is damaged.");

  const paths: string[] = [];
  for (const [at, file] of index.files.entries()) {
    const beside = join(dirname(path), basename(file.path));
    const found = at === 0 ? path : [resolve(dirname(path), file.path), beside].find((each) => existsSync(each));
    if (!found) throw refuse(`It needs ${beside}, which is missing.`);
    if ((await digestOfFile(found, signal)) !== file.sha256) throw refuse(`${found} is damaged, or has been replaced.`);
    paths.push(found);
  }
  return { ...index, paths, digests: index.files.map(({ sha256 }) => sha256) };
}

export async function digestOfFile(path: string, signal?: AbortSignal): Promise<string> {
  const hash = createHash("sha256");
  try {
    for await (const piece of createReadStream(path, { highWaterMark: 1024 * 1024, signal })) hash.update(piece);
  } catch (cause) {
    throw fileError(cause, `${path} cannot be read`);
  }
  return hash.digest("hex");
}
