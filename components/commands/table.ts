import { writing } from "../compose/commands.ts";
import type { Command } from "./command.ts";
import { general } from "./general.ts";
import { moving, selecting } from "./moving.ts";
import { navigating } from "./navigation.ts";
import { organising } from "./organising.ts";

/** Every command, under its heading in the shortcut sheet. When commands share a key, the first available one runs. */
export const COMMAND_GROUPS: Record<string, Record<string, Command>> = {
  Write: writing,
  Organise: organising,
  Select: selecting,
  "Move around": moving,
  "Go to": navigating,
  General: general,
};

const byName = { ...writing, ...organising, ...selecting, ...moving, ...navigating, ...general };

export type CommandName = keyof typeof byName;

export const COMMANDS: Record<CommandName, Command> = byName;
