import { setImmediate } from "node:timers/promises";
import type { Queryable } from "../../../db/statement.ts";
import { PosternError } from "../../base/errors.ts";
import { normalized } from "../../mime/text/unicode.ts";
import { compile } from "../../sieve/compiler/compile.ts";
import { LIMITS, quoteForError } from "../../sieve/limits.ts";
import { isScriptName } from "../../sieve/strings.ts";
import type { AccountId } from "../../store/types.ts";
import type { Problem, ScriptFailure, ScriptInfo } from "./api.ts";

const MAX_SCRIPTS = 32;

const PUT = `
  INSERT INTO sieve_scripts (account_id, name, source) VALUES ($1, $2, $3)
  ON CONFLICT (account_id, name) DO UPDATE SET source = $3, revision = DEFAULT, failure = NULL,
    changed_at = now()`;

/** Saving a script clears any failure that names it, as when the active script includes it and it was missing. */
const CLEAR_INCLUDE_FAILURE = `
  UPDATE sieve_scripts SET failure = NULL WHERE account_id = $1 AND strpos(failure->>'message', $2) > 0`;

export interface Script extends ScriptInfo {
  source: string;
  failure: ScriptFailure | null;
}

export function problemsOf(source: string): Problem[] {
  const compiled = compile(source);
  return compiled.ok ? [] : compiled.problems;
}

/** An account's rows of `sieve_scripts`. To change them, `database` must be a transaction that holds their lock. */
export class Scripts {
  readonly #database: Queryable;
  readonly #account: AccountId;

  constructor(database: Queryable, account: AccountId) {
    this.#database = database;
    this.#account = account;
  }

  list(): Promise<ScriptInfo[]> {
    return this.#query('SELECT name, active FROM sieve_scripts WHERE account_id = $1 ORDER BY name COLLATE "C"');
  }

  /** The active script first, and then the latest. */
  all(): Promise<(ScriptInfo & { source: string; changedAt: Date | null })[]> {
    return this.#query(`
      SELECT name, active, source, changed_at AS "changedAt" FROM sieve_scripts WHERE account_id = $1
      ORDER BY active DESC, revision DESC`);
  }

  /** The active script first, and then those that start with `mark`, the latest first. */
  activeOrMarked(mark: string): Promise<Script[]> {
    const where = "account_id = $1 AND (active OR starts_with(source, $2))";
    return this.#query(`SELECT * FROM sieve_scripts WHERE ${where} ORDER BY active DESC, revision DESC`, mark);
  }

  async get(name: string): Promise<Script> {
    const select = "SELECT * FROM sieve_scripts WHERE (account_id, name) = ($1, $2)";
    const [script] = isScriptName(name) ? await this.#query<Script>(select, normalized(name)) : [];
    if (!script) throw new PosternError("not-found", "There is no script with that name.");
    return script;
  }

  async checkSpace(name: string, size: number): Promise<void> {
    const valid = validName(name);
    if (size > LIMITS.scriptSize) {
      throw new PosternError("too-big", `A script can be at most ${LIMITS.scriptSize} bytes long.`);
    }
    if ((await this.list()).filter((script) => script.name !== valid).length >= MAX_SCRIPTS) {
      throw new PosternError("limit", `An account can have at most ${MAX_SCRIPTS} scripts.`);
    }
  }

  async put(name: string, source: string): Promise<Problem[]> {
    await this.checkSpace(name, Buffer.byteLength(source));
    const problems = problemsOf(source);
    if (problems.length > 0) return problems;
    await this.#query(PUT, validName(name), source);
    await this.#query(CLEAR_INCLUDE_FAILURE, quoteForError(name));
    return [];
  }

  /** Changes the source of every script. One that would become faulty or too long stays as it is. */
  async rewrite(change: (source: string) => string): Promise<void> {
    const select = "SELECT name, source FROM sieve_scripts WHERE account_id = $1";
    for (const { name, source } of await this.#query<Pick<Script, "name" | "source">>(select)) {
      const changed = change(source);
      if (changed !== source && problemsOf(changed).length === 0) await this.#query(PUT, name, changed);
      await setImmediate();
    }
  }

  async activate(name: string | null): Promise<void> {
    const script = name === null ? null : await this.get(name);
    await this.#query("UPDATE sieve_scripts SET active = false WHERE account_id = $1 AND active");
    if (script)
      await this.#query(
        "UPDATE sieve_scripts SET active = true, changed_at = now() WHERE (account_id, name) = ($1, $2)",
        script.name,
      );
  }

  async rename(from: string, to: string): Promise<void> {
    const [script, name] = [await this.get(from), validName(to)];
    if ((await this.list()).some((other) => other.name === name)) {
      throw new PosternError("already-exists", "There is already a script with that name.");
    }
    await this.#query("UPDATE sieve_scripts SET name = $3 WHERE (account_id, name) = ($1, $2)", script.name, name);
  }

  async delete(name: string): Promise<void> {
    const script = await this.get(name);
    if (script.active) throw new PosternError("not-allowed", "The active script cannot be deleted.");
    await this.#query("DELETE FROM sieve_scripts WHERE (account_id, name) = ($1, $2)", script.name);
  }

  #query<Row>(sql: string, ...values: string[]): Promise<Row[]> {
    return this.#database.query<Row>(sql, [this.#account, ...values]);
  }
}

function validName(name: string): string {
  if (isScriptName(normalized(name))) return normalized(name);
  throw new PosternError("invalid", "A script's name is 1 to 128 characters on one line.");
}
