type KeyPress = Pick<KeyboardEvent, "key" | "code" | "ctrlKey" | "metaKey" | "altKey" | "shiftKey">;

const MODIFIER_KEYS = new Set(["Shift", "Control", "Meta", "Alt", "AltGraph", "CapsLock"]);

/**
 * Returns the letter that was pressed, or null. On a non-Latin keyboard, it returns the letter that a US keyboard has
 * on the same key.
 */
function letterOf({ key, code }: KeyPress): string | null {
  if (/^[a-z]$/i.test(key)) return key.toLowerCase();
  return /^\p{L}$/u.test(key) && /^Key[A-Z]$/.test(code) ? code.slice(3).toLowerCase() : null;
}

/**
 * Returns the name that commands use for a key press: "e", "#", "Shift+U" or "Mod+K", where Mod is Ctrl or ⌘. Returns
 * null if the press cannot be a shortcut.
 */
export function chordOf(press: KeyPress): string | null {
  if (MODIFIER_KEYS.has(press.key)) return null;
  const letter = letterOf(press);
  const key = press.key === " " ? "Space" : press.key;
  if (letter === null && key.length === 1) {
    // Many layouts need Shift or AltGr (which Windows reports as Ctrl+Alt) to type a symbol, so ignore those modifiers.
    return press.metaKey || (press.ctrlKey && !press.altKey) ? null : key;
  }
  if (press.altKey) return null;
  const modifiers = `${press.ctrlKey || press.metaKey ? "Mod+" : ""}${press.shiftKey ? "Shift+" : ""}`;
  if (letter === null) return modifiers + key;
  return modifiers === "" ? letter : modifiers + letter.toUpperCase();
}

const SEQUENCE_MILLISECONDS = 1500;

/**
 * Returns a function to call with each chord. That function returns the shortcut that the chord completes, such as "g
 * i", or null if there is none yet.
 */
export function createSequenceReader(shortcuts: readonly string[]): (chord: string, time: number) => string | null {
  let started: { chord: string; time: number } | null = null;
  return (chord, time) => {
    const first = started;
    started = null;
    // A mistyped sequence does nothing: "g e" must not archive.
    const typed = first !== null && time - first.time < SEQUENCE_MILLISECONDS ? `${first.chord} ${chord}` : chord;
    if (shortcuts.includes(typed)) return typed;
    if (shortcuts.some((shortcut) => shortcut.startsWith(`${typed} `))) started = { chord, time };
    return null;
  };
}
