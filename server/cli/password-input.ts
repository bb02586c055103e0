import { isUtf8 } from "node:buffer";
import { buffer } from "node:stream/consumers";
import { PosternError } from "../errors.ts";

/** `command` is what the user typed after "postern", for the hint. */
export async function readPassword(command: string): Promise<string> {
  if (process.stdin.isTTY) {
    const example = `read -rs p && printf %s "$p" | postern ${command} --password-stdin`;
    throw new PosternError("invalid", `Pipe the password in, so that it is not shown: ${example}`);
  }
  return passwordIn(await buffer(process.stdin));
}

/** The line end that `echo` or an editor adds is no part of the password, and nor is a byte-order mark. */
export function passwordIn(input: Buffer): string {
  if (!isUtf8(input) || input.includes(0)) throw new PosternError("invalid", "The password is not UTF-8 text.");
  const password = input.toString().replace(/^\uFEFF|[\r\n]+$/g, "");
  if (password === "") throw new PosternError("invalid", "Standard input holds no password. Pipe one in.");
  if (/[\r\n]/.test(password))
    throw new PosternError("invalid", "Standard input has several lines. Give the password alone.");
  return password;
}
