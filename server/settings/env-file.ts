import { readFileSync } from "node:fs";
import { PosternError } from "../base/errors.ts";

/**
 * Matches a line that mentions one of Postern's settings. Other lines are ignored, since other programs may share the
 * file.
 */
const OUR_LINE = /^\W*(?:export\s+|set\s+|env:)?(POSTERN_\w+|DATABASE_(?:DIRECT_)?URL)\b/i;
const ASSIGNMENT = /^(?:export\s+)?([A-Z][A-Z0-9_]*)\s*=(.*)$/s;
const QUOTED = /^(["'])(.*?)\1\s*(?:#.*)?$/s;

/** Postern's settings in a `.env` file, or none if there is no such file. */
export function readEnvFile(path: string): Record<string, string> {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // A folder named .env is a Python virtual environment.
    if (code === "ENOENT" || code === "EISDIR") return {};
    throw new PosternError("invalid", `${path} cannot be read (${code}). Check its permissions.`);
  }
  return parseEnvFile(bytes);
}

/**
 * Stricter than dotenv and Node's own parser, which skip a line that they do not understand and cut a password short at
 * a `#`. Here that would put mail into the wrong database without a word.
 */
export function parseEnvFile(bytes: Buffer): Record<string, string> {
  const values: Record<string, string> = {};
  for (const [index, untrimmed] of decode(bytes)
    .split(/\r\n|\r|\n/)
    .entries()) {
    const line = untrimmed.trim();
    const mentioned = line.startsWith("#") ? undefined : OUR_LINE.exec(line)?.[1]?.toUpperCase();
    if (mentioned === undefined) continue;
    const refuse = (fix: string): PosternError => new PosternError("invalid", `Line ${index + 1} of .env: ${fix}.`);
    const [, name, rest] = ASSIGNMENT.exec(line) ?? [];
    if (name === undefined || rest === undefined) throw refuse(`write it as ${mentioned}=value`);
    if (/[\uFFFD\0]/.test(rest)) throw refuse(`${name} is not valid UTF-8, so save the file as UTF-8`);
    const value = unquote(rest);
    if (value === null) throw refuse(`put the value of ${name} between two straight quotes of one kind, or none`);
    values[name] = value;
  }
  return values;
}

function unquote(text: string): string | null {
  if (/^["'`\u2018-\u201E]/.test(text.trim())) return QUOTED.exec(text.trim())?.[2] ?? null;
  return text.replace(/\s#.*/s, "").trim();
}

/** PowerShell and Notepad write UTF-16, which shows in its byte-order mark or in the zero half of an ASCII letter. */
function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return requireText(bytes, "utf-16le");
  if ((first === 0xfe && second === 0xff) || first === 0) return requireText(bytes, "utf-16be");
  return requireText(bytes, "utf-8");
}

function requireText(bytes: Buffer, encoding: string): string {
  const text = new TextDecoder(encoding).decode(bytes);
  if (text.includes("\0")) throw new PosternError("invalid", ".env is not a text file. Save it as UTF-8.");
  return text;
}
