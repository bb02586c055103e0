"use server";

import type { AccountFormState } from "../../components/account/account-form.tsx";
import { services } from "../../server/runtime/services.ts";
import { submitPasswordForm } from "../password-form.ts";
import { attempt } from "../session.ts";

export async function createFirstAccount(_previous: AccountFormState, form: FormData): Promise<AccountFormState> {
  return submitPasswordForm(form, async (field, client) => {
    const { accounts, settings } = services();
    const written = field("email").trim();
    const address = written.includes("@") ? written : `${written}@${settings.domain}`;
    const password = field("password");
    const displayName = field("name").trim();
    const token = field("token");
    // Checking a password's strength is costly, so do it only for a valid link. `redeem` refuses an invalid one.
    if (await accounts.firstAccount.isValid(token))
      await accounts.passwords.requireDecent(password, [address, displayName]);
    const account = await accounts.firstAccount.redeem(token, { address, password, displayName });
    // Record a login, so that the client's IP address becomes a known one for this account. The link is already used
    // up, so a failure here must not stop the user.
    await attempt(() =>
      accounts.signIn({ username: account.address, password }, { protocol: "web", address: client.address }),
    );
    return account;
  });
}
