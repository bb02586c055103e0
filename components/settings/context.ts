import { createContext, use } from "react";
import type { DateFormats } from "../dates/date-formats.ts";

export interface SettingsToast {
  message: string;
  tone?: "info" | "error";
  undo?: () => void;
}

export interface Shell {
  dates: DateFormats;
  /** Shows a toast. */
  notify(notice: SettingsToast): void;
}

export const ShellContext = createContext<Shell | null>(null);

export function useShell(): Shell {
  const shell = use(ShellContext);
  if (shell === null) throw new Error("useShell needs a SettingsShell");
  return shell;
}
