import { LRUCache } from "lru-cache";
import { type Queryable, statement } from "../../../db/statement.ts";
import { normalized } from "../../mime/text/unicode.ts";
import { compile, type Program } from "../../sieve/compiler/compile.ts";
import { quoteForError, SieveError } from "../../sieve/limits.ts";
import type { AccountId } from "../../store/types.ts";
import { MARK, ruleNamesByLine } from "./generate.ts";

/** The size of the cache of compiled scripts, in characters of source. */
const CACHED_SOURCE = 8 * 1024 * 1024;

const LIST = statement<{ name: string; revision: number; active: boolean }>(
  "SELECT name, revision, active FROM sieve_scripts WHERE account_id = $1",
);
const SOURCE = statement<{ source: string }>(
  "SELECT source FROM sieve_scripts WHERE account_id = $1 AND revision = $2",
);

/** The active script, and every script that it may include. */
export interface ScriptSet {
  active: Program;
  /** Whether the settings pages wrote the active script. */
  isGenerated: boolean;
  /** The rule name for each line. Null unless the script is generated and unedited. */
  ruleNames: ReadonlyMap<number, string> | null;
  /** Keyed by the name as the `include` command spells it. */
  included: ReadonlyMap<string, Program>;
  revisions: readonly number[];
}

type Compiled = { program: Program } & Pick<ScriptSet, "isGenerated" | "ruleNames">;

/** Something that a plan was based on has changed, so the script must run again. */
export class Outdated extends Error {}

/** Loads compiled scripts. The cache is keyed by revision, which changes with every edit, so it is never stale. */
export class Programs {
  readonly #database: Queryable;
  readonly #cache: LRUCache<number, Compiled>;

  constructor(database: Queryable, cachedSource = CACHED_SOURCE) {
    this.#database = database;
    this.#cache = new LRUCache({ maxSize: cachedSource });
  }

  forget(): void {
    this.#cache.clear();
  }

  /** The revision of the active script, if there is one. */
  async activeRevision(account: AccountId): Promise<number | undefined> {
    return (await this.#database.query(LIST, [account])).find(({ active }) => active)?.revision;
  }

  async load(account: AccountId, activeRevision: number): Promise<ScriptSet> {
    const { program: active, isGenerated, ruleNames } = await this.#get(account, activeRevision, "The script");
    const stored = active.includes.size > 0 ? await this.#database.query(LIST, [account]) : [];
    const revisionOf = new Map(stored.map(({ name, revision }) => [name, revision]));
    const programs = new Map([[activeRevision, active]]);
    const included = new Map<string, Program>();
    // The iteration also visits the programs that are added during it, which follows nested includes.
    for (const includer of programs.values()) {
      for (const name of includer.includes) {
        const revision = revisionOf.get(normalized(name));
        if (revision === undefined) continue;
        const program = programs.get(revision) ?? (await this.#get(account, revision, quoteForError(name))).program;
        programs.set(revision, program);
        included.set(name, program);
      }
    }
    return { active, isGenerated, ruleNames, included, revisions: [...programs.keys()] };
  }

  /** Throws `Outdated` if one of the scripts has changed since it was loaded. */
  async checkCurrent(account: AccountId, { revisions }: ScriptSet): Promise<void> {
    const stored = new Set((await this.#database.query(LIST, [account])).map(({ revision }) => revision));
    if (!revisions.every((revision) => stored.has(revision))) throw new Outdated("A script has changed");
  }

  async #get(account: AccountId, revision: number, title: string): Promise<Compiled> {
    const cached = this.#cache.get(revision);
    if (cached) return cached;
    const [script] = await this.#database.query(SOURCE, [account, revision]);
    if (!script) throw new Outdated("A script has changed");
    const compiled = compile(script.source);
    if (!compiled.ok) throw new SieveError(`${title} is not valid`, compiled.problems[0]?.line);
    const entry = {
      program: compiled.program,
      isGenerated: script.source.startsWith(MARK),
      ruleNames: ruleNamesByLine(script.source),
    };
    this.#cache.set(revision, entry, { size: script.source.length + 256 });
    return entry;
  }
}
