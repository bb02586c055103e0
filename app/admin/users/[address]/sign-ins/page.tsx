import Link from "next/link";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { userPath } from "../../../../../components/admin/paths.ts";
import { ActionButton, ConfirmButton } from "../../../../../components/settings/action-buttons.tsx";
import { Section, SettingsPage } from "../../../../../components/settings/page.tsx";
import { Row, Rows } from "../../../../../components/settings/rows.tsx";
import { AppPasswordDates } from "../../../../../components/settings/security/app-password-dates.tsx";
import { buttonClass } from "../../../../../components/ui/button.tsx";
import type { AppPassword } from "../../../../../server/accounts/security/api.ts";
import { services } from "../../../../../server/runtime/services.ts";
import { Browsers, FailedLogins, RecentLogins } from "../../../../settings/sessions/sections.tsx";
import { adminPage } from "../../../guard.ts";
import { nameIn } from "../../../segment.ts";
import * as actions from "../../../sign-in/actions.ts";
import { LockedNotice } from "../../../sign-in/locked-notice.tsx";

function AppPasswords({ address, passwords }: { address: string; passwords: AppPassword[] }): ReactNode {
  return (
    <Section title="App passwords" description="Revoking one shuts that device out, and leaves the others alone.">
      <Rows label="App passwords" empty="There are no app passwords.">
        {passwords.map(({ id, name, createdAt, lastUsedAt }) => (
          <Row
            key={id}
            title={<bdi>{name}</bdi>}
            detail={<AppPasswordDates createdAt={createdAt} lastUsedAt={lastUsedAt} />}
          >
            <ConfirmButton
              label="Revoke"
              aria-label={`Revoke ${name}`}
              size="small"
              question="Revoke this app password?"
              action={actions.revokeUserAppPassword}
              input={{ address, id }}
              done="App password revoked"
            >
              “{name}” is signed out at once, and needs a new password to get mail again.
            </ConfirmButton>
          </Row>
        ))}
      </Rows>
    </Section>
  );
}

export default async function UserSignInsPage({
  params,
}: {
  params: Promise<{ address: string }>;
}): Promise<ReactNode> {
  const segment = (await params).address;
  const { token } = await adminPage(`/admin/users/${segment}/sign-ins`);
  const { accounts } = services();
  const { id, address } = (await accounts.find(nameIn(segment))) ?? redirect("/admin/users");
  const [sessions, { appPasswords }, logins, failures] = await Promise.all([
    accounts.sessions.list(id, token),
    accounts.security.status(id),
    accounts.security.recentLogins(id),
    accounts.signIns.failures(id),
  ]);
  return (
    <SettingsPage
      title="Sign-ins and devices"
      parent={{ title: address, path: userPath(address) }}
      actions={
        <>
          <Link href={`/admin/audit?${new URLSearchParams({ q: address })}`} prefetch={false} className={buttonClass()}>
            Changes to this account
          </Link>
          <ActionButton action={actions.signUserOut} input={address} done="Browsers and mail apps are signed out">
            Sign out everywhere
          </ActionButton>
        </>
      }
    >
      <LockedNotice address={address} />
      <Browsers
        sessions={sessions}
        signOutButton={(id) => (
          <ActionButton
            size="small"
            action={actions.endUserSession}
            input={{ address, id }}
            done="That browser is signed out"
          >
            Sign out
          </ActionButton>
        )}
      />
      <AppPasswords address={address} passwords={appPasswords} />
      <RecentLogins
        logins={logins}
        ownPassword="The account's password"
        disconnectButton={(ip) => (
          <ActionButton
            size="small"
            action={actions.disconnectUser}
            input={{ address, ip }}
            done={`Mail apps at ${ip} are disconnected`}
          >
            Disconnect
          </ActionButton>
        )}
      />
      <FailedLogins failures={failures} />
    </SettingsPage>
  );
}
