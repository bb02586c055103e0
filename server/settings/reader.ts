// Reads environment variables against schemas, and holds the schemas that several groups of settings share.
import { homedir } from "node:os";
import { resolve } from "node:path";
import { z } from "zod";
import { PosternError } from "../base/errors.ts";

export interface SettingReader {
  /** Returns undefined if the variable is unset or empty. `expected` ends the error's sentence "Set it to …". */
  read<Value>(name: string, schema: z.ZodType<Value, string>, expected: string): Value | undefined;
}

export type Environment = Readonly<Record<string, string | undefined>>;

/** The settings that may contain secrets. Their values are never quoted in an error. */
const SECRETS = [
  "DATABASE_URL",
  "DATABASE_DIRECT_URL",
  "POSTERN_BACKUP_RECIPIENTS",
  "POSTERN_DNSBL",
  "POSTERN_METRICS_TOKEN",
  "POSTERN_RSPAMD_CONTROLLER_URL",
  "POSTERN_RSPAMD_URL",
  "POSTERN_SMART_HOST",
  "POSTERN_SMART_HOSTS",
  "POSTERN_SANDBOX_USERS",
];

export class EnvironmentReader implements SettingReader {
  readonly #environment: Environment;
  readonly #read = new Set<string>();

  constructor(environment: Environment) {
    this.#environment = environment;
  }

  read<Value>(name: string, schema: z.ZodType<Value, string>, expected: string): Value | undefined {
    this.#read.add(name);
    const given = this.#environment[name]?.trim();
    if (!given) return undefined;
    const parsed = schema.safeParse(given);
    if (parsed.success) return parsed.data;
    const shown = SECRETS.includes(name) ? "is not valid" : `cannot be ${JSON.stringify(given)}`;
    throw new PosternError("invalid", `${name} ${shown}. Set it to ${expected}.`);
  }

  unread(): string[] {
    return Object.keys(this.#environment).filter((name) => name.startsWith("POSTERN_") && !this.#read.has(name));
  }
}

export const wholeNumber = (highest: number): z.ZodType<number, string> =>
  z.string().regex(/^\d+$/).transform(Number).pipe(z.number().max(highest));

export const positiveNumber = (highest: number): z.ZodType<number, string> =>
  wholeNumber(highest).refine((value) => value > 0);

/** A file or folder, made absolute. A leading ~ is the home folder. */
export const path = z.string().transform((value) => resolve(value.replace(/^~(?=\/|$)/, homedir())));

/** Splits a list whose items are separated by commas or white space. */
export function splitList(text: string): string[] {
  return text.split(/[\s,]+/).filter(Boolean);
}
