import { isUtf8 } from "node:buffer";
import { createInterface } from "node:readline";
import { buffer } from "node:stream/consumers";
import type { PasswordRules } from "../accounts/policy/api.ts";
import { PosternError } from "../base/errors.ts";

/** A new password is asked for twice. */
type PasswordKind = "new" | "existing";

interface Terminal {
  input: NodeJS.ReadableStream;
  output: NodeJS.WritableStream;
}

/** Asks on a terminal, and otherwise reads standard input if `--password-stdin` says so. */
export async function readPassword(kind: PasswordKind, passwordStdin: boolean | undefined): Promise<string> {
  if (process.stdin.isTTY) return askPassword(kind, { input: process.stdin, output: process.stderr });
  if (passwordStdin) return passwordIn(await buffer(process.stdin));
  throw new PosternError("invalid", "There is no terminal to ask for the password. Pipe it in, with --password-stdin.");
}

export async function askPassword(kind: PasswordKind, { input, output }: Terminal): Promise<string> {
  // `terminal: true` turns the terminal's echo off. With no `output`, readline echoes nothing either.
  const reader = createInterface({ input, terminal: true, historySize: 0 });
  const lines = reader[Symbol.asyncIterator]();
  const ask = async (prompt: string): Promise<string> => {
    output.write(prompt);
    const { value } = await lines.next();
    output.write("\n");
    return value ?? "";
  };
  try {
    const password = await ask("Password: ");
    if (password === "") throw new PosternError("invalid", "No password was given.");
    if (kind === "new" && (await ask("Again: ")) !== password)
      throw new PosternError("invalid", "The passwords differ.");
    return password;
  } finally {
    reader.close();
  }
}

/**
 * Extracts a password from piped input or a file, dropping a byte-order mark and the line end that `echo` or an editor
 * adds.
 */
export function passwordIn(input: Buffer): string {
  if (!isUtf8(input) || input.includes(0)) throw new PosternError("invalid", "The password is not UTF-8 text.");
  const password = input.toString().replace(/^\uFEFF|[\r\n]+$/g, "");
  if (password === "") throw new PosternError("invalid", "Standard input holds no password. Pipe one in.");
  if (/[\r\n]/.test(password))
    throw new PosternError("invalid", "Standard input has several lines. Give the password alone.");
  return password;
}

/** Runs `set`, and then warns on standard error if the password is weak. A site's policy may refuse it instead. */
export async function settingPassword<Result>(
  rules: PasswordRules,
  { password, about }: { password: string; about: readonly string[] },
  set: () => Promise<Result>,
): Promise<Result> {
  const warning = await rules.warningFor(password, about);
  const result = await set();
  if (warning) process.stderr.write(`postern: warning: ${warning}\n`);
  return result;
}
