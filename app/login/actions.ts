"use server";

import type { AccountFormState } from "../../components/account/account-form.tsx";
import { services } from "../../server/runtime/services.ts";
import { submitPasswordForm } from "../password-form.ts";

export async function signIn(_previous: AccountFormState, form: FormData): Promise<AccountFormState> {
  return submitPasswordForm(form, async (field, { address }) => {
    const attempt = { username: field("email").trim(), password: field("password"), code: field("code") || undefined };
    const result = await services().accounts.signIn(attempt, { protocol: "web", address });
    return result.kind === "done" ? result.login : result.kind;
  });
}
