import type { Metadata } from "next";
import type { ReactNode } from "react";
import { AccountCard } from "../../components/account/account-card.tsx";
import { ExpiredLink } from "../../components/account/expired-link.tsx";
import { InvitationForm } from "../../components/account/invitation-form.tsx";
import { FormError } from "../../components/ui/field.tsx";
import { services } from "../../server/runtime/services.ts";
import { passwordRefusal } from "../password-form.ts";
import { acceptInvitation } from "./actions.ts";

export const metadata: Metadata = { title: "Choose your password · Postern", robots: { index: false } };

/** Opening the page changes nothing, because mail scanners and chat apps open links before their readers do. */
export default async function InvitationPage(props: {
  searchParams: Promise<{ token?: unknown }>;
}): Promise<ReactNode> {
  const { token } = await props.searchParams;
  const invited = typeof token === "string" && (await services().accounts.administration.invitations.find(token));
  if (!invited) {
    return (
      <ExpiredLink advice="It has been used or replaced, or has expired. If you have chosen your password, sign in with it. Otherwise ask your administrator for a new link." />
    );
  }
  const refusal = await passwordRefusal();
  return (
    <AccountCard title="Choose your password" intro="You will sign in with it here and in your mail apps.">
      <FormError message={refusal} />
      {refusal === null && <InvitationForm action={acceptInvitation} address={invited.address} token={token} />}
    </AccountCard>
  );
}
