import { compile } from "./compiler/compile.ts";
import type { Token } from "./compiler/lexer.ts";
import { flattened, parse, type Syntax } from "./compiler/parser.ts";
import { quoted } from "./strings.ts";

export interface Renaming {
  /** Returns the new name of a mailbox, or null if it is unchanged. `creates` is true in a `fileinto :create`. */
  whole(name: string, creates: boolean): string | null;
  /** Like `whole`, for the part of a name that comes before a variable, such as "Lists/" in "Lists/${1}". */
  start(prefix: string): string | null;
}

/**
 * Returns the script's source with its mailbox names replaced and everything else untouched. An invalid script is
 * returned as it is. A name held in a variable is replaced in its `set` command, provided that the variable is used
 * only for mailbox names.
 */
export function withMailboxesRenamed(source: string, renaming: Renaming): string {
  const compiled = compile(source);
  if (!compiled.ok) return source;
  const { extensions } = compiled.program;
  const expands = extensions.has("variables") || extensions.has("encoded-character");
  const calls = flattened(parse(source));
  const names = calls.flatMap(mailboxArguments);
  if (extensions.has("variables")) names.push(...assignedNames(calls, names));

  const created = new Set(calls.filter(creates).flatMap(mailboxArguments));

  const pieces: string[] = [];
  let copied = 0;
  for (const name of names.sort((a, b) => a.start - b.start)) {
    const { text, start, end } = name;
    const variableAt = expands ? text.indexOf("${") : -1;
    const renamed =
      variableAt === -1 ? renaming.whole(text, created.has(name)) : renaming.start(text.slice(0, variableAt));
    // In a script that expands "${", a name that contains it cannot be written, so the old name stays.
    if (renamed === null || (expands && renamed.includes("${"))) continue;
    pieces.push(source.slice(copied, start), quoted(renamed + (variableAt === -1 ? "" : text.slice(variableAt))));
    copied = end;
  }
  return pieces.join("") + source.slice(copied);
}

function creates({ arguments: all }: Syntax): boolean {
  return all.some((argument) => typeof argument === "object" && "tag" in argument && argument.tag === "create");
}

function mailboxArguments({ name, strings, arguments: all }: Syntax): Token[] {
  if (name === "fileinto") return strings.slice(-1);
  if (name === "mailboxexists") return strings;
  return name === "specialuse_exists" && all.length === 2 ? strings.slice(0, 1) : [];
}

/** Returns the values that `set` commands without modifiers assign to variables used only as whole mailbox names. */
function assignedNames(calls: readonly Syntax[], names: readonly Token[]): Token[] {
  const assignments = calls.filter(({ name, arguments: all }) => name === "set" && all.length === 2);
  const references = names.filter(({ text }) => /^\$\{[a-z_]\w*\}$/i.test(text));
  const variables = new Set(references.map(({ text }) => text.slice(2, -1).toLowerCase()));
  const harmless = new Set([...references, ...assignments.map(({ strings }) => strings[0])]);
  for (const { name, strings } of calls) {
    for (const { text } of strings.filter((token) => !harmless.has(token))) {
      // A global variable may have other uses in other scripts.
      if (name === "global") variables.delete(text.toLowerCase());
      for (const [, variable = ""] of text.matchAll(/\$\{(\w+)\}/g)) variables.delete(variable.toLowerCase());
    }
  }
  return assignments.flatMap(({ strings: [variable, value] }) =>
    variable && value && variables.has(variable.text.toLowerCase()) ? [value] : [],
  );
}
