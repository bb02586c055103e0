import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

const NOT_BUILT = /\.test\.tsx?$|(^|\/)test-support$/;

/**
 * A hash of the names and contents of source files. Times would mislead after a checkout or a copy.
 * @param {string} folder
 * @param {string[]} paths Files and folders, which need not exist.
 * @returns {string}
 */
export function fingerprint(folder, paths) {
  const hash = createHash("sha256");
  for (const file of paths.flatMap((path) => filesAt(folder, path))) {
    const content = readFileSync(join(folder, file));
    hash.update(`${file}\0${content.length}\0`).update(content);
  }
  return hash.digest("hex");
}

/**
 * @param {string} folder
 * @param {string} path
 * @returns {string[]}
 */
function filesAt(folder, path) {
  const stats = statSync(join(folder, path), { throwIfNoEntry: false });
  if (!stats || NOT_BUILT.test(path)) return [];
  if (!stats.isDirectory()) return [path];
  return readdirSync(join(folder, path))
    .sort()
    .flatMap((name) => filesAt(folder, join(path, name)));
}
