"use server";

import { headers } from "next/headers";
import type { Result } from "../../components/mail/result.ts";
import { PosternError } from "../../server/base/errors.ts";
import { services } from "../../server/runtime/services.ts";
import { objectionToHost } from "../../server/sandbox/guard.ts";
import { publicAction, startSession } from "../session.ts";

/**
 * Signs in to a sandbox account without a password. An account that does not exist is created, as it would be by mail
 * to its address.
 */
export async function switchAccount(address: string): Promise<Result<void>> {
  return publicAction(async () => {
    const { settings, accounts } = services();
    if (!settings.sandbox) throw new PosternError("not-allowed", "Only a sandbox can switch accounts.");
    const objection = objectionToHost((await headers()).get("host"), settings);
    if (objection) throw new PosternError("not-allowed", objection);

    const name = String(address).trim();
    if (!(await accounts.find(name))) await accounts.resolve(name);
    const account = await accounts.find(name);
    if (!account) throw new PosternError("not-found", `${name} is an alias. Open an account that it leads to.`);
    await startSession(account);
  });
}
