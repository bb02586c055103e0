import type { OpenedDraft } from "../../../server/mail/compose/types.ts";
import { TYPED } from "../../mail/private-storage.ts";

// Keeps a copy of each draft in the browser. Every change is written here before it goes to the server. The copy in
// session storage reopens this tab's composers after a reload or a new sign-in. The copy in local storage outlives the
// tab, and is removed once the server has the draft.

export type RecipientField = "to" | "cc" | "bcc";

/** Where a composer is shown. */
export type ComposerLocation =
  | { kind: "window" }
  /**
   * Below the conversation that `openId` names. With `alone`, the draft is the whole conversation and fills the reader.
   */
  | { kind: "reader"; openId: number; alone: boolean };

/** The part of a composer's state that survives a reload. It is stored as JSON, so do not rename its fields. */
export interface ComposerSnapshot extends OpenedDraft {
  place: ComposerLocation;
  /** What has been typed in each field and is not yet a chip. */
  typing: Record<RecipientField, string>;
  savedRevision: number;
  /** The revision of a send request that got no response, and so may have succeeded. */
  triedRevision: number | null;
}

type StorageArea = "sessionStorage" | "localStorage";

const IN_USE = "postern-tab-in-use";
/**
 * The version of the stored format. Raise it when a snapshot from an earlier release can no longer be used as it is.
 */
const VERSION = 1;
let hasClaimedTab = false;

const prefix = (storageId: string): string => `postern-draft-${storageId}-`;

export function isUnsaved({ draft, savedRevision, typing }: ComposerSnapshot): boolean {
  return draft.revision > savedRevision || Object.values(typing).some((text) => text.trim() !== "");
}

/** Sets an item, or removes it if `value` is null. Returns false if storage is full or turned off. */
function put(area: StorageArea, name: string, value: string | null): boolean {
  try {
    if (value === null) window[area].removeItem(name);
    else window[area].setItem(name, value);
    return true;
  } catch {
    return false;
  }
}

function get(area: StorageArea, name: string): string | null {
  try {
    return window[area].getItem(name);
  } catch {
    return null;
  }
}

function take(name: string): string | null {
  const value = get("sessionStorage", name);
  put("sessionStorage", name, null);
  return value;
}

/**
 * Stores the snapshot in the browser. Returns whether the text is safe if this tab closes, because local storage or the
 * server has it.
 */
export function saveBackup(storageId: string, snapshot: ComposerSnapshot, isOpen: boolean): boolean {
  const { draft, settings, place, typing, savedRevision, triedRevision } = snapshot;
  const name = prefix(storageId) + draft.key;
  const kept: ComposerSnapshot = { draft, settings, place, typing, savedRevision, triedRevision };
  const json = JSON.stringify({ version: VERSION, writing: kept });
  // If the write fails, remove the older copy too, so that a reload does not open outdated text.
  if (!isOpen || !put("sessionStorage", name, json)) put("sessionStorage", name, null);
  return put("localStorage", name, isUnsaved(snapshot) ? json : null) || !isUnsaved(snapshot);
}

export function dropBackup(storageId: string, key: string): void {
  for (const area of ["sessionStorage", "localStorage"] as const) put(area, prefix(storageId) + key, null);
}

/**
 * Removes this tab's backup under `key`, when the draft continues under a new key. The copy in local storage is removed
 * only if it is identical, since different text belongs to another tab. A crashed tab would never remove that copy, and
 * a live tab writes it again.
 */
export function disownBackup(storageId: string, key: string): void {
  const name = prefix(storageId) + key;
  if (take(name) === get("localStorage", name)) put("localStorage", name, null);
}

/**
 * Marks this tab's session storage as in use. Returns "copied" if the mark was there already, which happens after
 * "Duplicate tab". A page removes its mark when it is reloaded or left. A page that crashed does not, and is taken for
 * a copy, which loses nothing.
 */
export function claimTab(): "own" | "copied" {
  if (hasClaimedTab) return "own";
  hasClaimedTab = true;
  const isCopy = take(IN_USE) !== null;
  const mark = (): boolean => put("sessionStorage", IN_USE, "");
  mark();
  window.addEventListener("pageshow", mark);
  window.addEventListener("pagehide", () => take(IN_USE));
  return isCopy ? "copied" : "own";
}

/**
 * Stores text that was typed while a composer was loading, when it then failed to open. Returns whether the text was
 * stored.
 */
export function saveTyped(storageId: string, purpose: string, text: string): boolean {
  return put("sessionStorage", `${TYPED}${storageId}-${purpose}`, text);
}

export function takeTyped(storageId: string, purpose: string): string {
  return take(`${TYPED}${storageId}-${purpose}`) ?? "";
}

/**
 * Returns the snapshot in a stored entry, or none if the entry is damaged or has another version. Such an entry stays
 * in storage for a release that can read it.
 */
function parse(json: string): ComposerSnapshot[] {
  try {
    const { version, writing: snapshot } = JSON.parse(json) as { version: unknown; writing: ComposerSnapshot };
    return version === VERSION && snapshot.draft.key && snapshot.place.kind && snapshot.typing ? [snapshot] : [];
  } catch {
    return [];
  }
}

export function readBackups(storageId: string, area: StorageArea): ComposerSnapshot[] {
  try {
    return Object.entries<string>(window[area]).flatMap(([name, json]) =>
      name.startsWith(prefix(storageId)) ? parse(json) : [],
    );
  } catch {
    return [];
  }
}
