import type { z } from "zod";
import { PosternError } from "../base/errors.ts";

export interface SettingReader {
  read<Value>(name: string, schema: z.ZodType<Value, string>, expected: string): Value | undefined;
}

export type Environment = Readonly<Record<string, string | undefined>>;
/** Their values are never repeated in an error. */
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

export class EnvironmentReader {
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
