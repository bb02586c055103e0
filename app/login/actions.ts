"use server";

import { headers } from "next/headers";
import type { AccountFormState } from "../../components/account/account-form.tsx";
import { services } from "../../server/runtime/services.ts";
import { submitPasswordForm } from "../password-form.ts";

export async function signIn(_previous: AccountFormState, form: FormData): Promise<AccountFormState> {
  return submitPasswordForm(form, async (field, { address }) => {
    const attempt = { username: field("email").trim(), password: field("password"), code: field("code") || undefined };
    const client = (await headers()).get("user-agent") ?? "";
    const result = await services().accounts.signIn(attempt, { protocol: "web", address, client });
    return result.kind === "done" ? result.login : result.kind;
  });
}
