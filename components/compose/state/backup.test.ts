import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { clearPrivateStorage } from "../../mail/private-storage.ts";
import { readBackups, saveBackup, saveTyped, takeTyped } from "./backup.ts";
import { Composer } from "./composer.ts";
import { initialSnapshot, WINDOW } from "./opening.ts";

class FakeStorage {
  getItem(name) {
    return this[name] ?? null;
  }
  setItem(name, value) {
    this[name] = value;
  }
  removeItem(name) {
    delete this[name];
  }
}

beforeEach(() => {
  vi.stubGlobal("window", globalThis);
  for (const area of ["localStorage", "sessionStorage"]) vi.stubGlobal(area, new FakeStorage());
});
afterEach(() => vi.unstubAllGlobals());

const unsaved = (revision = 1) =>
  initialSnapshot({ draft: { key: "first", revision, emailId: null }, settings: {} }, WINDOW);

test("an unreadable backup is left in storage, and the others are still read", () => {
  const bad = ["{", "null", '{"version":1,"writing":{}}', JSON.stringify({ version: 2, writing: unsaved() })];
  for (const [at, json] of bad.entries()) localStorage.setItem(`postern-draft-pat-${at}`, json);
  saveBackup("pat", unsaved(), true);
  expect(readBackups("pat", "localStorage")).toEqual([unsaved()]);
  expect(readBackups("kim", "localStorage")).toEqual([]);
  expect(Object.values(localStorage)).toEqual(expect.arrayContaining(bad));
});

test("a message that is recovered after a crash, and then sent, does not come back", () => {
  saveBackup("pat", unsaved(), true);
  const composer = new Composer("pat", readBackups("pat", "sessionStorage")[0]);
  composer.separateFromOtherTab();
  expect(readBackups("pat", "localStorage")).toMatchObject([{ draft: composer.state.draft }]);
  composer.end();
  expect({ ...localStorage, ...sessionStorage }).toEqual({});
});

test("a duplicated tab does not remove what the original has written since", () => {
  saveBackup("pat", unsaved(), true);
  const copied = { ...sessionStorage };
  saveBackup("pat", unsaved(2), true);
  Object.assign(sessionStorage, copied);
  const composer = new Composer("pat", unsaved());
  composer.separateFromOtherTab();
  composer.end();
  expect(readBackups("pat", "localStorage")).toEqual([unsaved(2)]);
});

test("what was typed returns once, for the same account and purpose, and not after signing out", () => {
  for (const purpose of ["reply 1", "forward 1"]) saveTyped("pat", purpose, "Blue");
  expect([takeTyped("kim", "reply 1"), takeTyped("pat", "reply 2"), takeTyped("pat", "new")]).toEqual(["", "", ""]);
  expect([takeTyped("pat", "reply 1"), takeTyped("pat", "reply 1")]).toEqual(["Blue", ""]);
  clearPrivateStorage();
  expect(takeTyped("pat", "forward 1")).toBe("");
});
