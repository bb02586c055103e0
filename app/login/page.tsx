import type { Metadata } from "next";
import type { ReactNode } from "react";
import { AccountCard } from "../../components/account/account-card.tsx";
import { AccountForm } from "../../components/account/account-form.tsx";
import { Field, FormError } from "../../components/ui/field.tsx";
import { services } from "../../server/services.ts";
import { returnPath } from "../origin.ts";
import { passwordRefusal } from "../password-form.ts";
import { signIn } from "./actions.ts";

export const metadata: Metadata = { title: "Sign in · Postern" };

/** It shows to those who are signed in too, who may want another account. */
export default async function LoginPage({
  searchParams,
}: {
  searchParams: Promise<{ next?: unknown }>;
}): Promise<ReactNode> {
  const refusal = await passwordRefusal();
  const { sandbox } = services().settings;
  return (
    <AccountCard
      title="Sign in to your mail"
      intro={sandbox ? "In the sandbox, any name and any password will do." : undefined}
    >
      <FormError message={refusal} />
      {refusal === null && (
        <AccountForm action={signIn} submitLabel="Sign in">
          <input type="hidden" name="next" value={returnPath((await searchParams).next)} />
          <Field label="Password" name="password" type="password" autoComplete="current-password" required />
        </AccountForm>
      )}
    </AccountCard>
  );
}
