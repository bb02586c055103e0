import { listHasFocus } from "../list/cursor.ts";
import type { Mail } from "../mail/state.ts";
import { currentTarget } from "../organise/targets.ts";
import { isAvailable, shortcutsOf } from "./command.ts";
import { chordOf, createSequenceReader } from "./shortcuts.ts";
import { COMMANDS } from "./table.ts";

const TYPING = 'input:not([type="checkbox"]), textarea, select, [contenteditable]';
const OVERLAY = '[role="dialog"], [role="menu"]';

/** Whether the focused element needs this key itself, as a text field needs letters and a button needs Enter. */
function isTaken(chord: string, element: Element): boolean {
  if (element.closest(OVERLAY) !== null) return true;
  if (element.matches(TYPING)) return chord !== "Mod+K";
  if (chord.endsWith("Space")) return element.matches("button");
  return chord === "Enter" && element.matches("a, button");
}

/** Runs commands when their shortcuts are pressed, until `signal` aborts. */
export function listenForKeys(mail: Mail, signal: AbortSignal): void {
  const commands = Object.values(COMMANDS);
  const readSequence = createSequenceReader(commands.flatMap(shortcutsOf));

  function onKey(event: KeyboardEvent): void {
    const state = mail.store.getState();
    const chord = chordOf(event);
    if (chord === null || event.defaultPrevented || event.isComposing || state.dialog !== null) return;
    if (event.target instanceof Element && isTaken(chord, event.target)) return;
    const shortcut = readSequence(chord, event.timeStamp);
    if (shortcut === null) return;
    const inList = listHasFocus() || document.activeElement === document.body;
    const target = currentTarget(state);
    const command = commands.find(
      (one) => (inList ? shortcutsOf(one) : one.keys)?.includes(shortcut) && isAvailable(one, state, target),
    );
    if (command === undefined) return;
    event.preventDefault();
    if (command.repeats || !event.repeat) command.run(mail, target);
  }

  window.addEventListener("keydown", onKey, { signal });
}
