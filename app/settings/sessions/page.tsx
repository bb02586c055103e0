import type { ReactNode } from "react";
import { ActionButton } from "../../../components/settings/action-buttons.tsx";
import { SettingsPage } from "../../../components/settings/page.tsx";
import { services } from "../../../server/runtime/services.ts";
import { pageSession } from "../../session.ts";
import { disconnectAddress, endListedSession, endOtherSessions } from "./actions.ts";
import { Browsers, FailedLogins, RecentLogins } from "./sections.tsx";

export default async function SessionsPage(): Promise<ReactNode> {
  const { account, token } = await pageSession("/settings/sessions");
  const { sessions, security, signIns } = services().accounts;
  const [active, logins, failures] = await Promise.all([
    sessions.list(account.id, token),
    security.recentLogins(account.id),
    signIns.failures(account.id),
  ]);
  return (
    <SettingsPage title="Sessions" intro="If you see a login here that was not you, change your password.">
      <Browsers
        sessions={active}
        signOutButton={(id) => (
          <ActionButton size="small" action={endListedSession} input={id} done="That browser is signed out">
            Sign out
          </ActionButton>
        )}
      >
        {active.length > 1 && (
          <ActionButton className="self-start" action={endOtherSessions} input={null} done="The others are signed out">
            Sign out all others
          </ActionButton>
        )}
      </Browsers>
      <RecentLogins
        logins={logins}
        ownPassword="Your password"
        disconnectButton={(ip) => (
          <ActionButton size="small" action={disconnectAddress} input={ip} done={`Mail apps at ${ip} are disconnected`}>
            Disconnect
          </ActionButton>
        )}
      />
      <FailedLogins failures={failures} />
    </SettingsPage>
  );
}
