import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";

const NOT_BUILT = /\.test\.tsx?$|(^|\/)test-support$/;
const TYPE_IMPORT = /^(?:import|export) type \{[^}]*\} from "[^"]*";/gm;
const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?\s*"(\.\.?\/[^"]+\.\w+)"/g;

/**
 * Hashes the names and contents of source files, and of the files whose code they import. Modification times are not
 * used, because a checkout or a copy changes them.
 * @param {string} folder
 * @param {string[]} paths Files and folders, which need not exist.
 * @returns {string}
 */
export function fingerprint(folder, paths) {
  const hash = createHash("sha256");
  const files = new Set(paths.flatMap((path) => filesAt(folder, path)));
  for (const file of files) {
    const content = readFileSync(join(folder, file));
    hash.update(`${file}\0${content.length}\0`).update(content);
    for (const [, path = ""] of content.toString().replace(TYPE_IMPORT, "").matchAll(RELATIVE_IMPORT)) {
      for (const imported of filesAt(folder, join(dirname(file), path))) files.add(imported);
    }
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
