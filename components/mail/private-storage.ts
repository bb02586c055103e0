// Prefixes of the session storage keys that can reveal what the user searched for or typed.
export const POSITIONS = "postern-positions-";
export const TYPED = "postern-typed-";

/** Removes those keys when the user signs out, so that the next person to use this tab cannot find them. */
export function clearPrivateStorage(): void {
  try {
    for (const name of Object.keys(sessionStorage)) {
      if (name.startsWith(POSITIONS) || name.startsWith(TYPED)) sessionStorage.removeItem(name);
    }
  } catch {
    // Storage is turned off, so it holds nothing.
  }
}
