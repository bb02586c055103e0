import type { ReactNode } from "react";
import { Section, SettingsPage } from "../../../components/settings/page.tsx";
import { AppPasswords } from "../../../components/settings/security/app-passwords.tsx";
import { ChangePassword } from "../../../components/settings/security/change-password.tsx";
import { TwoStep } from "../../../components/settings/security/two-step.tsx";
import { services } from "../../../server/runtime/services.ts";
import { pageSession } from "../../session.ts";
import * as actions from "./actions.ts";

export default async function SecurityPage(): Promise<ReactNode> {
  const { account } = await pageSession("/settings/security");
  const { totp, totpRequired, recoveryCodesLeft, appPasswords } = await services().accounts.security.status(account.id);
  return (
    <SettingsPage title="Password and security">
      <Section
        title="Password"
        description="Changing it signs out every other browser and mail app. App passwords stay valid."
      >
        <ChangePassword address={account.address} change={actions.changePassword} />
      </Section>
      <Section
        title="Two-step sign-in"
        description="Signing in also asks for a code from an authenticator app, so a stolen password is not enough."
      >
        <TwoStep
          address={account.address}
          enabled={totp}
          required={totpRequired}
          codesLeft={recoveryCodesLeft}
          begin={actions.beginTotp}
          enable={actions.enableTotp}
          disable={actions.disableTotp}
          renew={actions.renewRecoveryCodes}
        />
      </Section>
      <Section
        title="App passwords"
        description="Give each mail app its own, and revoke it if the device is lost. With two-step sign-in on, mail apps need one."
      >
        <AppPasswords passwords={appPasswords} create={actions.createAppPassword} revoke={actions.revokeAppPassword} />
      </Section>
    </SettingsPage>
  );
}
