// Remembers how far each list was scrolled in this tab. Positions are counted in rows, so they stay right when the row
// height changes.

import { POSITIONS } from "../mail/private-storage.ts";

const MAX_LISTS = 30;

function readAll(storageId: string): Map<string, number> {
  try {
    return new Map(JSON.parse(sessionStorage.getItem(POSITIONS + storageId) ?? "[]"));
  } catch {
    return new Map();
  }
}

export function savedPosition(storageId: string, listKey: string): number | null {
  return readAll(storageId).get(listKey) ?? null;
}

export function savePosition(storageId: string, listKey: string, position: number): void {
  const others = [...readAll(storageId)].filter(([key]) => key !== listKey);
  try {
    sessionStorage.setItem(POSITIONS + storageId, JSON.stringify([[listKey, position], ...others].slice(0, MAX_LISTS)));
  } catch {
    // Storage is turned off or full. The list then starts from its top.
  }
}
