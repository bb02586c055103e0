import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/**
 * Writes the package's npm-shrinkwrap.json, so that an install from a registry gets the versions that were tested. It is
 * the lock file without the development packages, which some versions of npm would otherwise install for every user.
 * @param {string} folder
 * @returns {void}
 */
export function writeShrinkwrap(folder) {
  const lock = JSON.parse(readFileSync(join(folder, "package-lock.json"), "utf8"));
  delete lock.packages[""].devDependencies;

  const needed = new Set([""]);
  for (const path of needed) {
    const { dependencies, optionalDependencies, peerDependencies = {}, peerDependenciesMeta } = lock.packages[path];
    const peers = Object.keys(peerDependencies).filter((name) => !peerDependenciesMeta?.[name]?.optional);
    for (const name of [...Object.keys({ ...dependencies, ...optionalDependencies }), ...peers]) {
      const found = candidates(path, name).find((candidate) => candidate in lock.packages);
      if (found) needed.add(found);
    }
  }

  lock.packages = Object.fromEntries(Object.entries(lock.packages).filter(([path]) => needed.has(path)));
  writeFileSync(join(folder, "npm-shrinkwrap.json"), `${JSON.stringify(lock, null, 2)}\n`);
}

/**
 * Where Node looks for the package `name` that the package at `path` imports, nearest first.
 * @param {string} path
 * @param {string} name
 * @returns {string[]}
 */
function candidates(path, name) {
  if (path === "") return [`node_modules/${name}`];
  const parent = path.slice(0, Math.max(path.lastIndexOf("/node_modules/"), 0));
  return [`${path}/node_modules/${name}`, ...candidates(parent, name)];
}
