import type { LucideIcon } from "lucide-react";
import type { Mail, MailState, Target } from "../mail/state.ts";

/** Something that the user can do. Keys, the palette, buttons, menus and the sheet of shortcuts all come from these. */
export interface Command {
  title: string;
  icon: LucideIcon;
  /** In the notation of `chordOf`. The first is the one that is shown. Commands that exclude each other may share one. */
  keys?: readonly string[];
  /** Keys that count only in the list, because elsewhere the browser has a use for them. */
  listKeys?: readonly string[];
  /** Whether a held key runs it again and again. Such a command is no use in the palette. */
  repeats?: boolean;
  /** Always, if absent. */
  available?(state: MailState, target: Target | null): boolean;
  /** For a setting, whether it is on. */
  checked?(state: MailState): boolean;
  run(mail: Mail, target: Target | null): void;
}

export function isAvailable(command: Command, state: MailState, target: Target | null): boolean {
  return command.available?.(state, target) ?? true;
}

export function shortcutsOf({ keys = [], listKeys = [] }: Command): string[] {
  return [...keys, ...listKeys];
}
