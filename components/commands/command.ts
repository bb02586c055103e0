import type { LucideIcon } from "lucide-react";
import type { ActionTarget, Mail, MailState } from "../mail/state.ts";

/**
 * Something that the user can do. Shortcuts, the palette, buttons, menus and the shortcut sheet are all built from
 * commands.
 */
export interface Command {
  title: string;
  icon: LucideIcon;
  /**
   * The shortcuts, in the notation of `chordOf`. Menus and tooltips show the first. Commands that are never available
   * together, such as Star and Remove star, may share a key.
   */
  keys?: readonly string[];
  /** Shortcuts that work only while the list or nothing has focus, because elsewhere the browser uses these keys. */
  listKeys?: readonly string[];
  /** Whether holding the key down repeats the command. Such commands are left out of the palette. */
  repeats?: boolean;
  /** Whether the command can run now. Without this method it always can. */
  available?(state: MailState, target: ActionTarget | null): boolean;
  /** For a command that toggles a setting: whether the setting is on. */
  checked?(state: MailState): boolean;
  run(mail: Mail, target: ActionTarget | null): void;
}

export function isAvailable(command: Command, state: MailState, target: ActionTarget | null): boolean {
  return command.available?.(state, target) ?? true;
}

export function shortcutsOf({ keys = [], listKeys = [] }: Command): string[] {
  return [...keys, ...listKeys];
}
