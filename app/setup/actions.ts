"use server";

import type { AccountFormState } from "../../components/account/account-form.tsx";
import { services } from "../../server/services.ts";
import { submitPasswordForm } from "../password-form.ts";

export async function createFirstAccount(_previous: AccountFormState, form: FormData): Promise<AccountFormState> {
  return submitPasswordForm(form, (field) => {
    const { accounts, settings } = services();
    const name = field("email").trim();
    const address = name.includes("@") ? name : `${name}@${settings.domain}`;
    return accounts.firstAccount.redeem(field("token"), { address, password: field("password") });
  });
}
