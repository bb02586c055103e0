import type { Metadata } from "next";
import type { ReactNode } from "react";
import { AccountCard } from "../../components/account/account-card.tsx";
import { AccountForm } from "../../components/account/account-form.tsx";
import { ExpiredLink } from "../../components/account/expired-link.tsx";
import { NameField } from "../../components/account/name-field.tsx";
import { NewPasswordField } from "../../components/account/new-password-field.tsx";
import { GETTING_STARTED_PATH } from "../../components/admin/health/first-steps.ts";
import { FormError } from "../../components/ui/field.tsx";
import { services } from "../../server/runtime/services.ts";
import { passwordRefusal } from "../password-form.ts";
import { createFirstAccount } from "./actions.ts";

export const metadata: Metadata = { title: "Create the first account · Postern" };

export default async function SetupPage({
  searchParams,
}: {
  searchParams: Promise<{ token?: unknown }>;
}): Promise<ReactNode> {
  const { accounts, settings } = services();
  const { token } = await searchParams;
  if (typeof token !== "string" || !(await accounts.firstAccount.isValid(token))) {
    return (
      <ExpiredLink advice="It has been used or has expired. While there is no account, Postern prints a new link each time it starts." />
    );
  }
  const refusal = await passwordRefusal();
  return (
    <AccountCard title="Create the first account" intro="It gets a mailbox, and administers this server.">
      <FormError message={refusal} />
      {refusal === null && (
        <AccountForm action={createFirstAccount} submitLabel="Create account" example={`you@${settings.domain}`}>
          <input type="hidden" name="token" value={token} />
          <input type="hidden" name="next" value={GETTING_STARTED_PATH} />
          <NameField />
          <NewPasswordField />
        </AccountForm>
      )}
    </AccountCard>
  );
}
