import { z } from "zod";
import type { SettingReader } from "./reader.ts";
import { path } from "./reader.ts";

/** A sandbox account whose password is enforced. */
export interface PresetUser {
  /** Without a domain, it is in the first one. */
  address: string;
  password: string;
  /** A second name to log in with. */
  login?: string;
}

/** What a sandbox holds at its start, and again after a reset. A real server ignores it. */
export interface SandboxPresets {
  readonly users: readonly PresetUser[];
  readonly preload: string | undefined;
}

const USERS = "a list such as pat@example.org:secret,kim:secret@example.org";

const user = z.string().transform((text, context): PresetUser => {
  const [, name = "", rest = ""] = /^([^:]+):(.+)$/s.exec(text) ?? [];
  if (name === "") context.addIssue("A user needs a name and a password");
  // GreenMail's form is login:password@domain, in which the password may have an @ of its own.
  const [, password, domain] = (name.includes("@") ? null : /^(.+)@([^@]+)$/s.exec(rest)) ?? [];
  return password ? { address: `${name}@${domain}`, password, login: name } : { address: name, password: rest };
});

const users = z
  .string()
  .transform((list) => list.split(/\s*[,\n]\s*/).filter(Boolean))
  .pipe(z.array(user));

export function readPresets(variables: SettingReader): SandboxPresets {
  return {
    users: variables.read("POSTERN_SANDBOX_USERS", users, USERS) ?? [],
    preload: variables.read("POSTERN_SANDBOX_PRELOAD", path, "a folder"),
  };
}

export function readSandboxAuth(variables: SettingReader): SandboxAuth {
  const mode = z
    .string()
    .toLowerCase()
    .pipe(z.enum(["mixed", "disabled", "required"]));
  return variables.read("POSTERN_SANDBOX_AUTH", mode, "mixed, disabled or required") ?? "mixed";
}

/**
 * Which logins are checked where accounts are open. The last two are GreenMail's modes.
 * - `mixed`: an account that was given a password needs it, and any password opens the others.
 * - `disabled`: any password opens any account.
 * - `required`: a login makes no account, and the password of an account that was given none is its address.
 */
export type SandboxAuth = "mixed" | "disabled" | "required";
