import { posix } from "node:path";

/** The `unit` project of vitest.config.ts. These tests need no build. */
const UNIT_TEST = /^((app|components|server|db|scripts)\/.+|e2e\/(fuzz|jobs|limits)\/[^/]+)\.test\.tsx?$/;
const ANY_TEST = /\.(test|spec)\.tsx?$/;

/**
 * Chooses unit tests by where they are. Following imports would choose most of the suite, since most tests use the store.
 * A changed test stands for itself. Any other file gets the tests in its folder, or else in the nearest folder above it
 * that has some.
 * @param {string[]} changed Paths from the project's root, which may have been deleted.
 * @param {string[]} files Every file of the project.
 * @returns {{ tests: string[], untested: string[] }} `untested` is the changed files, docs aside, that got no test.
 */
export function nearestTests(changed, files) {
  const unitTests = files.filter((file) => UNIT_TEST.test(file));
  const choices = changed.map((file) => ({ file, tests: testsFor(file, unitTests) }));
  return {
    tests: [...new Set(choices.flatMap(({ tests }) => tests))],
    untested: choices.filter(({ file, tests }) => tests.length === 0 && !file.endsWith(".md")).map(({ file }) => file),
  };
}

/**
 * @param {string} file
 * @param {string[]} unitTests
 * @returns {string[]}
 */
function testsFor(file, unitTests) {
  if (ANY_TEST.test(file)) return unitTests.filter((test) => test === file);
  for (let folder = posix.dirname(file); folder !== "."; folder = posix.dirname(folder)) {
    const beside = unitTests.filter((test) => posix.dirname(test) === folder);
    if (beside.length > 0) return beside;
  }
  return [];
}
