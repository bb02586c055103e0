import type { ReactNode } from "react";
import { Section } from "../../../components/settings/page.tsx";
import { Badge, Row, Rows } from "../../../components/settings/rows.tsx";
import { When } from "../../../components/settings/when.tsx";
import type { ActiveSession } from "../../../server/accounts/api.ts";
import type { RecentLogin } from "../../../server/accounts/security/api.ts";
import type { FailedLogin } from "../../../server/accounts/sign-ins/api.ts";
import { browserName, clientNames, describeFailure, protocolName } from "../../../server/accounts/sign-ins/wording.ts";

// Users see these sections for their own account, and administrators for anyone's.

interface BrowsersProps {
  sessions: ActiveSession[];
  signOutButton(id: string): ReactNode;
  children?: ReactNode;
}

export function Browsers({ sessions, signOutButton, children }: BrowsersProps): ReactNode {
  const ordered = sessions.toSorted((a, b) => Number(b.current) - Number(a.current));
  return (
    <Section title="Signed-in browsers" description="A browser stays signed in for 30 days.">
      <Rows label="Signed-in browsers" empty="No browser is signed in.">
        {ordered.map(({ id, current, userAgent, address, createdAt, seenAt }) => (
          <Row
            key={id}
            title={browserName(userAgent)}
            detail={
              <>
                {address} · Signed in <When time={createdAt} />
                {!current && (
                  <>
                    {" "}
                    · Active <When time={seenAt} />
                  </>
                )}
              </>
            }
          >
            {current ? <Badge tone="good">This browser</Badge> : signOutButton(id)}
          </Row>
        ))}
      </Rows>
      {children}
    </Section>
  );
}

interface RecentLoginsProps {
  logins: RecentLogin[];
  /** What to call the account's own password. */
  ownPassword: string;
  disconnectButton(address: string): ReactNode;
}

export function RecentLogins({ logins, ownPassword, disconnectButton }: RecentLoginsProps): ReactNode {
  return (
    <Section
      title="Recent logins"
      description="The latest from each address, by each protocol and password. A mail app that is disconnected comes back unless its password is changed or revoked."
    >
      <Rows label="Recent logins" empty="No login has been recorded yet.">
        {logins.map(({ protocol, address, appPassword, clients, at }) => (
          <Row
            key={JSON.stringify([protocol, address, appPassword])}
            title={
              <>
                {protocolName(protocol)}
                <bdi className="font-normal text-muted">{clientNames(protocol, clients)}</bdi>
              </>
            }
            detail={
              <>
                {address} ·{" "}
                {appPassword === null ? (
                  ownPassword
                ) : (
                  <>
                    App password “<bdi>{appPassword}</bdi>”
                  </>
                )}{" "}
                · <When time={at} />
              </>
            }
          >
            {protocol !== "web" && disconnectButton(address)}
          </Row>
        ))}
      </Rows>
    </Section>
  );
}

export function FailedLogins({ failures }: { failures: FailedLogin[] }): ReactNode {
  return (
    <Section
      title="Failed logins"
      description="Of the last 90 days. An old password is usually a device that has not been given the new one, and locks nobody out."
    >
      <Rows label="Failed logins" empty="No login has failed.">
        {failures.map((failure) => {
          const { reason, protocol, address, appPassword, client, count, at } = failure;
          const clientName = clientNames(protocol, [client]);
          return (
            <Row
              key={JSON.stringify([reason, protocol, address, appPassword])}
              title={
                <>
                  {describeFailure(failure)}
                  {count > 1 && <Badge>{count.toLocaleString("en")} times</Badge>}
                </>
              }
              detail={
                <>
                  {protocolName(protocol)} · {address} ·{" "}
                  {clientName && (
                    <>
                      <bdi>{clientName}</bdi> ·{" "}
                    </>
                  )}
                  <When time={at} />
                </>
              }
            />
          );
        })}
      </Rows>
    </Section>
  );
}
