import type { Metadata } from "next";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { AccountCard } from "../../components/account/account-card.tsx";
import { AccountForm } from "../../components/account/account-form.tsx";
import { Field, FormError } from "../../components/ui/field.tsx";
import { services } from "../../server/runtime/services.ts";
import { returnPath } from "../origin.ts";
import { passwordRefusal } from "../password-form.ts";
import { findEnrollingSession } from "../session.ts";
import { signIn } from "./actions.ts";

export const metadata: Metadata = { title: "Sign in · Postern" };

async function introduction(): Promise<string | undefined> {
  const { accounts, settings } = services();
  if (settings.sandbox) return "In the sandbox, any name and any password will do.";
  // Show the form even if the database is down. Submitting it then reports the outage.
  const isNew = await accounts.firstAccount.isNeeded().catch(() => false);
  return isNew
    ? "There is no account yet. To create the first, open the link that Postern printed when it started."
    : undefined;
}

/** The sign-in page. It also shows to users who are signed in, because they may want another account. */
export default async function LoginPage({
  searchParams,
}: {
  searchParams: Promise<{ next?: unknown }>;
}): Promise<ReactNode> {
  const next = returnPath((await searchParams).next);
  // Show the form even if the database is down.
  if (await findEnrollingSession().catch(() => null)) redirect(`/login/two-step?${new URLSearchParams({ next })}`);
  const refusal = await passwordRefusal();
  return (
    <AccountCard title="Sign in to your mail" intro={await introduction()}>
      <FormError message={refusal} />
      {refusal === null && (
        <AccountForm action={signIn} submitLabel="Sign in">
          <input type="hidden" name="next" value={next} />
          <Field label="Password" name="password" type="password" autoComplete="current-password" required />
        </AccountForm>
      )}
    </AccountCard>
  );
}
