"use server";

import type { AccountFormState } from "../../components/account/account-form.tsx";
import { services } from "../../server/services.ts";
import { submitPasswordForm } from "../password-form.ts";

export async function signIn(_previous: AccountFormState, form: FormData): Promise<AccountFormState> {
  return submitPasswordForm(form, (field, { address }) =>
    services().accounts.logIn(field("email").trim(), field("password"), { protocol: "web", address }),
  );
}
