// The starts of names in session storage that hold what was searched for or typed.
export const POSITIONS = "postern-positions-";
export const TYPED = "postern-typed-";

/** At signing out, since the next person to use this tab must not find them. */
export function forgetTraces(): void {
  try {
    for (const name of Object.keys(sessionStorage)) {
      if (name.startsWith(POSITIONS) || name.startsWith(TYPED)) sessionStorage.removeItem(name);
    }
  } catch {
    // Storage is turned off, so it holds nothing.
  }
}
