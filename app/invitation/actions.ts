"use server";

import { redirect } from "next/navigation";
import type { AccountFormState } from "../../components/account/account-form.tsx";
import { services } from "../../server/runtime/services.ts";
import { submitPasswordForm } from "../password-form.ts";
import { attempt } from "../session.ts";

export async function acceptInvitation(_previous: AccountFormState, form: FormData): Promise<AccountFormState> {
  return submitPasswordForm(form, async (field, client) => {
    const { accounts } = services();
    const { invitations } = accounts.administration;
    const [token, password] = [field("token"), field("password")];
    const invited = await invitations.find(token);
    if (invited) await accounts.passwords.requireDecent(password, [invited.address, invited.displayName]);
    const { address } = await invitations.accept(token, password);
    // The link replaces only the password. A user who has two-step sign-in, or is locked out, continues at the sign-in
    // page.
    const signedIn = await attempt(() =>
      accounts.signIn({ username: address, password }, { protocol: "web", address: client.address }),
    );
    return signedIn.ok && signedIn.value.kind === "done" ? signedIn.value.login : redirect("/login");
  });
}
