import type { Opened } from "../../server/webmail/compose/types.ts";

// Every change is written here before it goes to the server. Session storage opens this tab's composers again after a
// reload or a new sign-in. Local storage outlives the tab, and holds a draft only until the server has it.

export type RecipientField = "to" | "cc" | "bcc";

/** Where a composer shows. */
export type Place =
  | { kind: "window" }
  /** Under the conversation that `openId` names, or `alone` in the reader when the draft is all of it. */
  | { kind: "reader"; openId: number; alone: boolean };

export interface Writing extends Opened {
  place: Place;
  /** What has been typed in each field and is not yet a chip. */
  typing: Record<RecipientField, string>;
  savedRevision: number;
  /** The revision of a sending that got no answer, and may have succeeded. */
  triedRevision: number | null;
}

type Area = "sessionStorage" | "localStorage";

const IN_USE = "postern-tab-in-use";
const TYPED = "postern-typed-";
let hasClaimedTab = false;

const prefix = (accountId: number): string => `postern-draft-${accountId}-`;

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

function take(name: string): string | null {
  try {
    const value = sessionStorage.getItem(name);
    sessionStorage.removeItem(name);
    return value;
  } catch {
    return null;
  }
}

/** Says whether the text would outlive this tab. */
export function keepBackup(accountId: number, writing: Writing, isOpen: boolean): boolean {
  const { draft, settings, place, typing, savedRevision, triedRevision } = writing;
  const name = prefix(accountId) + draft.key;
  const json = JSON.stringify({ draft, settings, place, typing, savedRevision, triedRevision } satisfies Writing);
  // An older copy must not be opened in place of one that did not fit.
  if (!isOpen || !put("sessionStorage", name, json)) put("sessionStorage", name, null);
  return put("localStorage", name, isUnsaved(writing) ? json : null) || !isUnsaved(writing);
}

export function dropBackup(accountId: number, key: string): void {
  for (const area of ["sessionStorage", "localStorage"] as const) put(area, prefix(accountId) + key, null);
}

/** Forgets that this tab has the draft open, and leaves what another tab keeps of it. */
export function disownBackup(accountId: number, key: string): void {
  put("sessionStorage", prefix(accountId) + key, null);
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
export function keepTyped(accountId: number, text: string): boolean {
  return put("sessionStorage", `${TYPED}${accountId}`, text);
}

export function takeTyped(accountId: number): string {
  return take(`${TYPED}${accountId}`) ?? "";
}

export function readBackups(accountId: number, area: Area): Writing[] {
  try {
    return Object.entries<string>(window[area])
      .filter(([name]) => name.startsWith(prefix(accountId)))
      .map(([, json]) => JSON.parse(json) as Writing);
  } catch {
    return [];
  }
}
