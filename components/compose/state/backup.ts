import type { Opened } from "../../../server/mail/compose/types.ts";
import { TYPED } from "../../mail/traces.ts";

// Every change is written here before it goes to the server. Session storage opens this tab's composers again after a
// reload or a new sign-in. Local storage outlives the tab, and holds a draft only until the server has it.

export type RecipientField = "to" | "cc" | "bcc";

/** Where a composer shows. */
export type ComposerLocation =
  | { kind: "window" }
  /** Under the conversation that `openId` names, or `alone` in the reader when the draft is all of it. */
  | { kind: "reader"; openId: number; alone: boolean };

export interface Writing extends Opened {
  place: ComposerLocation;
  /** What has been typed in each field and is not yet a chip. */
  typing: Record<RecipientField, string>;
  savedRevision: number;
  /** The revision of a sending that got no answer, and may have succeeded. */
  triedRevision: number | null;
}

type Area = "sessionStorage" | "localStorage";

const IN_USE = "postern-tab-in-use";
/** Of an entry. It must go up when a `Writing` of an earlier release can no longer be used as it is. */
const VERSION = 1;
let hasClaimedTab = false;

const prefix = (storageId: string): string => `postern-draft-${storageId}-`;

export function isUnsaved({ draft, savedRevision, typing }: Writing): boolean {
  return draft.revision > savedRevision || Object.values(typing).some((text) => text.trim() !== "");
}

/** Storage may be full, or turned off. */
function put(area: Area, name: string, value: string | null): boolean {
  try {
    if (value === null) window[area].removeItem(name);
    else window[area].setItem(name, value);
    return true;
  } catch {
    return false;
  }
}

function get(area: Area, name: string): string | null {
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

/** Says whether the text would outlive this tab. */
export function keepBackup(storageId: string, writing: Writing, isOpen: boolean): boolean {
  const { draft, settings, place, typing, savedRevision, triedRevision } = writing;
  const name = prefix(storageId) + draft.key;
  const kept: Writing = { draft, settings, place, typing, savedRevision, triedRevision };
  const json = JSON.stringify({ version: VERSION, writing: kept });
  // An older copy must not be opened in place of one that did not fit.
  if (!isOpen || !put("sessionStorage", name, json)) put("sessionStorage", name, null);
  return put("localStorage", name, isUnsaved(writing) ? json : null) || !isUnsaved(writing);
}

export function dropBackup(storageId: string, key: string): void {
  for (const area of ["sessionStorage", "localStorage"] as const) put(area, prefix(storageId) + key, null);
}

/**
 * For a draft that goes on under another key. The same text goes from local storage too, since a tab that crashed will
 * never take it away. A tab that is alive puts it back. Other text is another tab's, and stays.
 */
export function disownBackup(storageId: string, key: string): void {
  const name = prefix(storageId) + key;
  if (take(name) === get("localStorage", name)) put("localStorage", name, null);
}

/**
 * Whether session storage was copied from a tab that is still open, as "Duplicate tab" does. A page that is reloaded or
 * left takes its mark away first. One that crashed does not, and passes for a copy, which loses nothing.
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

/** For what was typed towards a composer that never opened. Says whether it is kept. */
export function keepTyped(storageId: string, purpose: string, text: string): boolean {
  return put("sessionStorage", `${TYPED}${storageId}-${purpose}`, text);
}

export function takeTyped(storageId: string, purpose: string): string {
  return take(`${TYPED}${storageId}-${purpose}`) ?? "";
}

/** An entry that is damaged, or of another version, is left as it is for a page that can read it. */
function parse(json: string): Writing[] {
  try {
    const { version, writing } = JSON.parse(json) as { version: unknown; writing: Writing };
    return version === VERSION && writing.draft.key && writing.place.kind && writing.typing ? [writing] : [];
  } catch {
    return [];
  }
}

export function readBackups(storageId: string, area: Area): Writing[] {
  try {
    return Object.entries<string>(window[area]).flatMap(([name, json]) =>
      name.startsWith(prefix(storageId)) ? parse(json) : [],
    );
  } catch {
    return [];
  }
}
