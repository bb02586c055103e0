"use server";

import type { AccountFormState } from "../../components/account/account-form.tsx";
import { services } from "../../server/runtime/services.ts";
import { submitPasswordForm } from "../password-form.ts";
import { attempt } from "../session.ts";

export async function createFirstAccount(_previous: AccountFormState, form: FormData): Promise<AccountFormState> {
  return submitPasswordForm(form, async (field, client) => {
    const { accounts, settings } = services();
    const name = field("email").trim();
    const address = name.includes("@") ? name : `${name}@${settings.domain}`;
    const password = field("password");
    const account = await accounts.firstAccount.redeem(field("token"), { address, password });
    // Records the login, which makes this a known address. The link is spent by now, so a refusal must not stop the user.
    await attempt(() =>
      accounts.signIn({ username: account.address, password }, { protocol: "web", address: client.address }),
    );
    return account;
  });
}
