/** How far each list was scrolled in this tab, in rows, so that it holds whatever the height of a row. */

const STORAGE_KEY = "postern-positions";
const MAX_LISTS = 30;

function readAll(): [listKey: string, position: number][] {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "[]");
  } catch {
    return [];
  }
}

export function savedPosition(listKey: string): number | null {
  return readAll().find(([key]) => key === listKey)?.[1] ?? null;
}

export function savePosition(listKey: string, position: number): void {
  const others = readAll().filter(([key]) => key !== listKey);
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify([[listKey, position], ...others].slice(0, MAX_LISTS)));
  } catch {
    // Storage is turned off or full. The list then starts from its top.
  }
}

/** The keys hold what was searched for, which the next person to sign in must not find. */
export function forgetPositions(): void {
  try {
    sessionStorage.removeItem(STORAGE_KEY);
  } catch {
    // Storage is turned off, so it holds nothing.
  }
}
