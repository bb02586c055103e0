import { isUtf8 } from "node:buffer";
import { buffer } from "node:stream/consumers";
import { createAccounts } from "../accounts/accounts.ts";
import { PosternError } from "../errors.ts";
import { withStore } from "./command.ts";

export async function addUser(address: string, { admin = false }: { admin?: boolean }): Promise<number> {
  if (process.stdin.isTTY) {
    const example = `read -rs p && printf %s "$p" | postern user add ${address} --password-stdin`;
    throw new PosternError("invalid", `Pipe the password in, so that it is not shown: ${example}`);
  }
  const password = passwordIn(await buffer(process.stdin));
  const account = await withStore({ mustExist: false }, ({ settings, database, store }) =>
    createAccounts({ database, store, domain: settings.domain }).create({ address, password, administrator: admin }),
  );
  console.log(`Created ${account.address}${account.administrator ? ", an administrator" : ""}.`);
  return 0;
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
